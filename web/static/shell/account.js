// Signing in and out, and making the first administrator.
import { send } from "../core/api.js";
import { h } from "../core/dom.js";
import { Problem, request } from "../core/http.js";
import { refreshSession, session, setSession } from "../core/session.js";
import { ROLES } from "../core/states.js";
import { t } from "../core/words.js";
import { textField } from "../forms/inputs.js";
import { dialog } from "../ui/dialog.js";
import { menu } from "../ui/menu.js";
import { toast } from "../ui/toast.js";
import { notice } from "../ui/widgets.js";

export async function openAccount() {
  await refreshSession();
  const screen = async () => (await import("./screen.js")).screenDialog();
  if (!session.user) return signIn("viewer");
  return menu(`${session.user.name} · ${ROLES[session.user.role]}`, [
    ["back", t("Sign out"), signOut],
    ["lock", t("Change password"), changePassword],
    ["screen", t("Language and screen"), screen],
  ]);
}

let signingIn = null;

export function signIn(role) {
  signingIn ??= (session.needs_setup ? setUp() : askCredentials(role)).finally(() => (signingIn = null));
  return signingIn;
}

function askCredentials(role) {
  const name = textField(t("User name"), { required: true, first: true, autocomplete: "username" });
  const password = passwordField(t("Password"), "current-password", { last: true });
  const tooLow = role === "administrator" ? t("This needs an administrator.") : t("This needs an operator.");
  return dialog({
    title: t("Sign in"),
    body: [
      (session.user || role === "administrator") && notice("plain", tooLow),
      h("div.fields", name.element, password.element),
    ],
    submit: t("Sign in"),
    onSubmit: async () => {
      setSession(await request("POST", "/session", { body: { name: name.read(), password: password.read() } }));
    },
  });
}

function setUp() {
  const name = textField(t("User name"), { required: true, autocomplete: "username" });
  const password = newPassword();
  const description = t("The appliance printed it when it was installed.");
  const code = !session.on_device && textField(t("Setup code"), { required: true, description });
  return dialog({
    title: t("Make the first administrator"),
    body: [
      h("p.muted", t("Nobody has an account yet. This one can add the others.")),
      h("div.fields", name.element, code?.element, password.elements),
    ],
    submit: t("Create"),
    onSubmit: async () => {
      const body = { name: name.read(), code: code ? code.read() : "", password: password.read() };
      setSession(await request("POST", "/setup", { body }));
    },
  });
}

async function signOut() {
  await request("DELETE", "/session");
  await refreshSession();
}

function changePassword() {
  const old = passwordField(t("Old password"), "current-password", { first: true });
  const password = newPassword();
  return dialog({
    title: t("Change password"),
    body: h("div.fields", old.element, password.elements),
    submit: t("Save"),
    onSubmit: async () => {
      setSession(await send("PUT", "/password", { old_password: old.read(), password: password.read() }));
      toast(t("The password has been changed."));
    },
  });
}

function passwordField(label, autocomplete, options) {
  return textField(label, { format: "password", required: true, autocomplete, ...options });
}

/** Typed twice, because a slip on a touchscreen would lock its owner out. */
export function newPassword() {
  const first = passwordField(t("New password"), "new-password", { description: t("At least 8 characters.") });
  const second = passwordField(t("New password again"), "new-password", { last: true });
  return {
    elements: [first.element, second.element],
    read() {
      if (first.read() !== second.read()) throw new Problem(t("The two passwords differ."));
      return first.read();
    },
  };
}
