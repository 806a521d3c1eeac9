// Leaving the page. Streamlit sends a link's click at once and a component's message a moment
// later. The message names this page, so it would undo the click, or be lost.

import { live } from "./store.js";

// In ms: how long a link waits for the server to hear of a release, and how long nothing is sent
// for the sake of a link that turns out to lead nowhere.
const LINK_TIMEOUT_MS = 1500;
const LEAVING_MS = 10000;

// Hold back clicks on the app's own links until `pending()` is false and all messages have gone.
export function delayLinks(pending, signal) {
  addEventListener("click", (event) => {
    const link = event.target.closest?.("a[href]");
    const plain = event.isTrusted && !(event.ctrlKey || event.metaKey || event.shiftKey);
    if (!plain || link?.origin !== location.origin || link.hasAttribute("download")) return;
    event.preventDefault();
    event.stopPropagation();
    const began = performance.now();
    if (link.pathname !== location.pathname) live.leavingUntil = began + LEAVING_MS;
    const { href } = link;
    const follow = () => {
      if (pending() && performance.now() < began + LINK_TIMEOUT_MS) return setTimeout(follow, 20);
      // A run in the meantime may have drawn the link anew.
      const links = [link, ...document.links];
      links.find((other) => other.isConnected && other.href === href)?.click();
    };
    setTimeout(follow);
  }, { signal, capture: true });
}

// In ms, how long to put off a message that nobody asked for. A run may be changing the page.
export function messageDelay() {
  const running = document.querySelector('.stApp[data-test-script-state="running"]');
  return Math.max(live.leavingUntil - performance.now(), running ? 10 : 0);
}
