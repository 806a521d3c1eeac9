// The sliders: the browser's own range inputs, each with a curve behind it.

import { arrange, element, helpFor, write } from "./dom.js";
import { delayLinks, messageDelay } from "./leaving.js";
import { adoptPage, framesAlong, live, position, refresh } from "./store.js";

// In ms. A release is sent once the points have glided, and again if a run has not heard of it.
const RELEASE_DELAY_MS = 150;
const RESEND_MS = 2000;
// The least span of a curve, so that a difference of no weight is not drawn as a cliff.
const LEAST_SPAN = 0.2;

export function mountSliders(parent) {
  const list = element("div");
  const caption = element("p", { class: "ruv-caption" });
  parent.append(element("div", { class: "ruv-sliders" }, list, caption));
  const rows = new Map();
  let send, timer, curves;
  let sent = null;
  let unsent = false;

  function commit() {
    clearTimeout(timer);
    if (live.held || !Object.keys(live.moved).length) return;
    [sent, unsent] = [`${live.run} ${performance.now()}`, false];
    send("release", { id: sent, changes: { ...live.moved } });
  }

  function resend() {
    if (messageDelay() > 0) timer = setTimeout(resend, RESEND_MS);
    else commit();
  }

  const actions = {
    hold(name) {
      live.held = name;
      clearTimeout(timer);
    },
    move(name, value) {
      live.moved[name] = value;
      unsent = true;
      actions.hover(name);
    },
    hover(name) {
      Object.assign(live, { hovered: name, lastActivity: performance.now() });
      refresh();
    },
    release(wait = RELEASE_DELAY_MS) {
      live.held = null;
      clearTimeout(timer);
      if (unsent && !wait) commit();
      else if (unsent) timer = setTimeout(commit, wait);
      refresh();
    },
  };

  // The button may come up anywhere, and a press elsewhere must not overtake the release.
  const listening = new AbortController();
  const options = { signal: listening.signal, capture: true };
  for (const type of ["pointerup", "pointercancel"]) {
    addEventListener(type, () => live.held && actions.release(), options);
  }
  addEventListener(
    "pointerdown",
    (event) => unsent && !list.contains(event.target) && actions.release(0),
    options,
  );
  delayLinks(() => sent !== null, listening.signal);

  return {
    waiting: () => sent !== null,
    update({ data, setStateValue }) {
      [send, curves] = [setStateValue, data.curves];
      adoptPage(data.page);
      live.sliders = data.sliders;
      if (sent === data.acknowledged) sent = null;
      if (sent === null && !unsent) live.moved = {};
      else if (!unsent) {
        clearTimeout(timer);
        timer = setTimeout(resend, RESEND_MS);
      }
      for (const slider of live.sliders) {
        if (!rows.has(slider.name)) rows.set(slider.name, sliderRow(slider, actions));
      }
      arrange(list, live.sliders.map(({ name }) => rows.get(name).root));
      this.draw();
    },
    draw() {
      const drawn = live.sliders.map((slider) => rows.get(slider.name).draw(slider, curves.best));
      const waits = live.sliders.some(({ compute }, i) => !drawn[i] && compute === "on hover");
      const hint = waits ? " Point at a slider for its curve." : "";
      write(caption, waits || drawn.includes(true) ? curves.caption + hint : "");
      list.setAttribute("aria-busy", Object.keys(live.moved).length > 0);
    },
    close() {
      clearTimeout(timer);
      listening.abort();
      Object.assign(live, { moved: {}, held: null, hovered: null, sliders: [], leavingUntil: 0 });
    },
  };
}

function sliderRow({ name, label, help }, actions) {
  const id = `ruv-${name}`;
  const input = element("input", { type: "range", id, "aria-label": label });
  const value = element("span", { class: "ruv-value", "aria-hidden": true });
  const [area, line, best] = ["area", "line", "best"].map((c) => element("path", { class: c }));
  const box = { viewBox: "0 0 1 1", preserveAspectRatio: "none", "aria-hidden": true };
  const root = element(
    "div",
    { class: "ruv-slider" },
    element("div", {}, element("label", { for: id }, label), value, helpFor(label, help)),
    element("svg", box, area, line, best),
    input,
  );
  let current;

  input.onpointerdown = () => actions.hold(name);
  input.onkeydown = (event) => /^(Arrow|Page|Home|End)/.test(event.key) && actions.hold(name);
  input.onkeyup = () => actions.release();
  input.oninput = () => {
    actions.move(name, current.steps[input.value - input.min]);
    // A screen reader moves a slider with neither a key nor the pointer.
    if (!live.held) actions.release();
  };
  input.onpointerenter = input.onfocus = () => actions.hover(name);
  input.onpointerleave = () => actions.hover(null);
  input.onblur = () => {
    if (live.held && live.held !== name) return;
    actions.hover(null);
    actions.release(0);
  };

  // Returns whether there is a curve.
  function draw(slider, bestIs) {
    // The steps stay as they are under a thumb that is being moved.
    if (live.held !== name || !current) current = slider;
    const { steps, texts, isRange } = current;
    const at = steps.indexOf(position()[name]);
    const first = isRange ? steps[0] : 0;
    Object.assign(input, { min: first, max: first + steps.length - 1 });
    if (at >= 0) {
      if (live.held !== name) input.value = first + at;
      input.setAttribute("aria-valuetext", texts[at]);
      input.style.setProperty("--share", at / Math.max(steps.length - 1, 1));
      write(value, texts[at]);
    }
    const frames = framesAlong(current);
    root.toggleAttribute("data-filled", frames.every((frame) => frame?.curve !== undefined));
    const paths = curvePaths(frames.map((frame) => frame?.curve ?? null), bestIs);
    [area, line, best].forEach((path, i) => {
      if (path.getAttribute("d") !== paths[i]) path.setAttribute("d", paths[i]);
    });
    return paths[1] !== "";
  }

  return { root, draw };
}

// The area, the line and a dot on the best point, in a unit square, through the known heights.
function curvePaths(heights, bestIs) {
  const known = [...heights.keys()].filter((i) => heights[i] !== null);
  if (known.length < 2) return ["", "", ""];
  const [low, high] = [Math.min, Math.max].map((end) => end(...known.map((i) => heights[i])));
  const x = (i) => (i / (heights.length - 1)).toFixed(4);
  const span = Math.max(high - low, LEAST_SPAN);
  const point = (i) => `${x(i)} ${(0.85 - 0.8 * (heights[i] - low) / span).toFixed(3)}`;
  const line = `M${known.map(point).join("L")}`;
  const best = heights.indexOf(bestIs === "low" ? low : high);
  return [`${line}V1H${x(known[0])}Z`, line, high > low ? `M${point(best)}h0` : ""];
}
