// Three rows of keys for each script, and the rows that Shift gives where they are not capitals.

export const LAYOUTS = {
  en: { name: "ABC", rows: ["qwertyuiop", "asdfghjkl", "zxcvbnm"] },
  ru: { name: "АБВ", rows: ["йцукенгшщзхъ", "фывапролджэё", "ячсмитьбю"] },
  fa: {
    name: "ا‌ب‌پ",
    rows: ["ضصثقفغعهخحجچ", "شسیبلاتنمکگآ", "ظطزژرذدپو"],
    shifted: ["۱۲۳۴۵۶۷۸۹۰٫٪", "ؤئيإأةءك", "«»،؛؟\u200c"],
  },
};

export const SYMBOLS = {
  rows: ["!@#$%&*()=", "/\\:;,?_+'\"", "<>[]°№~"],
  shifted: ["{}|^`€£§µ±", "«»“”–×·²³", "<>[]°№~"],
};

export const DIGITS = ["789", "456", "123", "-0."];
