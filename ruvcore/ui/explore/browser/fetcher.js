// Fetching the frames that are missing, nearest first, one request at a time.

import { messageDelay } from "./leaving.js";
import { frameAt, framesAlong, live, parts, position, refresh, store } from "./store.js";

// In ms: how long the thumb, a new picture, the pointer and the whole page must be still before
// work is begun, and how long Streamlit is left alone after a click or a key elsewhere.
const IDLE_MS = { thumb: 120, picture: 200, pointer: 250, page: 2000 };
const PAUSE_AFTER_INPUT_MS = 600;
// A slider that is not being used gets only about this many positions, for its curve.
const CURVE_POINTS = 10;

export function mountFetcher(parent) {
  let send, run, wake;
  let asking = false;
  let askedForPlotly = false;
  let pausedUntil = 0;

  // A click or a key elsewhere may start a run of the page, which goes first.
  const listening = new AbortController();
  for (const type of ["pointerdown", "pointerup", "keydown", "popstate"]) {
    addEventListener(type, (event) => {
      if (event.target.closest?.(".ruv-sliders, .ruv-stage")) return;
      live.lastActivity = performance.now();
      pausedUntil = live.lastActivity + PAUSE_AFTER_INPUT_MS;
    }, { signal: listening.signal, capture: true });
  }

  return {
    update({ data, setTriggerValue }) {
      // After a refusal, nothing more is asked until the page is next drawn.
      [send, run, asking] = [setTriggerValue, data.page.run, data.refused];
      if (data.page.context !== live.context) return;
      // A frame without a "before" plot has the same one as the frame ahead of it.
      let before;
      for (const frame of data.frames) {
        before = frame.before ?? before;
        store({ ...frame, before });
      }
    },
    draw() {
      clearTimeout(wake);
      parent.toggleAttribute("data-fetching", asking && run === live.run);
      if (asking || run !== live.run || parts.sliders?.waiting() || !parts.results) return;
      if (parts.results.lacksPlotly() && !askedForPlotly) {
        asking = askedForPlotly = true;
        return send("request", { plotly: true });
      }
      // The first picture goes ahead of all else.
      if (!parts.results.isDrawn()) return;
      const request = nextRequest();
      if (!request) return;
      const wait = Math.max(pausedUntil, live.lastActivity + request.after) - performance.now();
      if (Math.max(wait, messageDelay()) > 0) {
        wake = setTimeout(refresh, Math.max(wait, messageDelay()));
      } else {
        asking = parent.toggleAttribute("data-fetching", true);
        send("request", { ...request, context: live.context });
      }
    },
    close() {
      clearTimeout(wake);
      listening.abort();
    },
  };
}

// What to ask for, and after how many ms of stillness. `slider.compute` comes from the server,
// and says how early the slider's positions may be computed.
function nextRequest() {
  const here = position();
  const urgent = !frameAt(here);
  const active = live.sliders.find(({ name }) => name === (live.held ?? live.hovered));
  const along = (slider, after, stride = 1) => {
    const at = slider.steps.indexOf(here[slider.name]);
    const wanted = (i) => i % stride === 0 || i === slider.steps.length - 1;
    const values = framesAlong(slider)
      .flatMap((frame, i) => (frame?.curve === undefined && wanted(i) ? [i] : []))
      .sort((a, b) => Math.abs(a - at) - Math.abs(b - at))
      .map((i) => slider.steps[i]);
    return values.length ? { from: here, name: slider.name, values, urgent, after } : null;
  };
  if (urgent) {
    // After a release, the page itself brings the frame.
    if (!live.held || !active || active.compute === "on release") return null;
    if (["at once", "when idle"].includes(active.compute)) return along(active, 0);
    const values = [here[active.name]];
    return { from: here, name: active.name, values, urgent, after: IDLE_MS.thumb };
  }
  const requests = live.sliders.flatMap((slider) => {
    if (slider.compute === "at once" && (!live.held || slider === active)) {
      return along(slider, live.held ? 0 : IDLE_MS.picture);
    }
    if (slider === active && ["when idle", "on hover"].includes(slider.compute)) {
      return along(slider, live.held && slider.compute === "when idle" ? 0 : IDLE_MS.pointer);
    }
    if (slider.compute !== "when idle" || live.held) return null;
    return along(slider, IDLE_MS.page, Math.ceil((slider.steps.length - 1) / CURVE_POINTS));
  });
  return requests.filter(Boolean).sort((a, b) => a.after - b.after)[0];
}
