// The browser's side of keeping work; visit.py is the server's side. This script holds the tab's
// key and the browser's id, gives them to a new session, and keeps settings out of the history.
//
// The server sends:
//   key      the secret under which this session's work is stored
//   browser  an id for the browser, which is adopted if the browser has none
//   own      true if the work is more than a link can restore
//   asking   true if the server wants to hear of a key from an earlier session
//   waiting  true if the server draws nothing until it has a reply, even an empty one
//   cookie   the name of the cookie that makes the server wait

const [TAB_ITEM, BROWSER_ITEM] = ["ruvcore tab", "ruvcore browser"];

// Streamlit may load this module again on each page, so what must last is kept on the window.
const tab = (globalThis.ruvcoreTab ??= start());

export default function ({ data, setStateValue }) {
  Object.assign(tab, { data, send: setStateValue });
  shareBrowserId(data);
  const stored = read("sessionStorage", TAB_ITEM);
  // An address that was followed replaces a visit to a demo, so the server need not hear of that.
  const hasEarlierWork = stored && stored.key !== data.key && (stored.own || !tab.followed);
  if (data.asking && (data.waiting || hasEarlierWork)) {
    if (tab.repliedTo !== data.key) {
      tab.repliedTo = data.key;
      setStateValue("reply", { ...stored, to: data.key, followed: tab.followed });
    }
    return;
  }
  tab.followed = false;
  write("sessionStorage", TAB_ITEM, { key: data.key, own: data.own });
  setCookie();
}

function start() {
  replaceHistoryWithinPage();
  rerunOnReconnecting();
  addEventListener("pagehide", setCookie);
  // A page out of the back-forward cache would show the work as it was when the page was left.
  addEventListener("pageshow", (event) => event.persisted && location.reload());
  // "followed" means that the address was typed or clicked, and not reloaded or reached with Back.
  return { followed: performance.getEntriesByType("navigation")[0]?.type === "navigate" };
}

// The id lets a new tab find the work of this browser's closed tabs. It is stored only once there
// is such work, because sending it to the server costs a rerun.
function shareBrowserId(data) {
  const id = read("localStorage", BROWSER_ITEM);
  if (!id && data.own) write("localStorage", BROWSER_ITEM, data.browser);
  if (id && id !== data.browser && tab.idSentTo !== data.key) {
    tab.idSentTo = data.key;
    tab.send("browser", id);
  }
}

// The cookie holds no secret. It arrives with the connection, and tells the server to ask for the
// key before it draws a demo. A browser without work has no cookie, and does not have to wait.
function setCookie() {
  if (tab.data?.own) document.cookie = `${tab.data.cookie}=1; path=/; SameSite=Strict`;
}

// Streamlit adds an entry to the history whenever the address changes, which it does at each move
// of a slider. Only a change of page or of lesson should add one.
function replaceHistoryWithinPage() {
  const push = history.pushState.bind(history);
  history.pushState = (state, title, address) => {
    const [from, to] = [new URL(location.href), new URL(address ?? "", location.href)];
    const lessons = [from, to].map((url) => url.searchParams.get("lesson"));
    const lessonChanged = lessons.every(Boolean) && lessons[0] !== lessons[1];
    const redirected = from.pathname.endsWith("/explore");
    if (!redirected && (from.pathname !== to.pathname || lessonChanged)) {
      push(state, title, address);
    } else history.replaceState(state, title, address);
  };
}

// After a long break or a restart Streamlit connects to a new session, but leaves the old page up,
// with buttons that lead nowhere.
function rerunOnReconnecting() {
  const [app, name] = [document.querySelector(".stApp"), "data-test-connection-state"];
  if (!app) return;
  new MutationObserver(() => {
    if (app.getAttribute(name) === "CONNECTED") tab.send("connected", Date.now());
  }).observe(app, { attributeFilter: [name] });
}

// Storage is passed by name, because even looking it up throws where it is switched off.
function read(storage, item) {
  try {
    return JSON.parse(globalThis[storage].getItem(item));
  } catch {
    return null;
  }
}

function write(storage, item, value) {
  try {
    globalThis[storage].setItem(item, JSON.stringify(value));
  } catch {
    // Without storage, the work lasts as long as the session.
  }
}
