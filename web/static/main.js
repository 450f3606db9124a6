import { startRouter } from "./core/router.js";
import { watchStatus } from "./core/status.js";
import { keyboardWanted } from "./core/preferences.js";
import { buildBar } from "./shell/bar.js";
import { buildNavigation } from "./shell/navigation.js";

async function offerKeyboard() {
  if (keyboardWanted()) await import("./shell/keyboard.js");
}

// The bar comes first and waits for nothing, because Stop is on it.
buildBar();
buildNavigation();
watchStatus();
addEventListener("preferences", offerKeyboard);
await offerKeyboard();
startRouter();
