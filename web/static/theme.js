// Not a module: it must run before the first paint, or a dark panel would flash white at each load.
{
  const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
  const apply = () => {
    const chosen = document.cookie.match(/(?:^|; )theme=(light|dark)/)?.[1];
    document.documentElement.dataset.theme = chosen ?? (systemIsDark.matches ? "dark" : "light");
    dispatchEvent(new Event("themed"));
  };
  systemIsDark.addEventListener("change", apply);
  addEventListener("preferences", apply);
  apply();
}
