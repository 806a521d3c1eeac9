// The scores, the two plots, their legends and the verdict, for wherever the thumbs are.

import { arrange, element, write } from "./dom.js";
import { pcaPlot } from "./plot.js";
import { legendRow, scoreRow, verdictRow } from "./rows.js";
import { adoptPage, forget, frameAt, keyOf, live, position, refresh, store } from "./store.js";

const SIDES = ["before", "after"];
// In ms: how long Streamlit's copy of Plotly is waited for.
const PLOTLY_TIMEOUT_MS = 20000;

export function mountResults(parent) {
  const scores = element("div", { class: "ruv-figures" });
  const panes = SIDES.map(() => element("div", { class: "ruv-pane" }));
  const problem = element("p", { class: "ruv-problem" });
  const status = element("p", { class: "ruv-status", role: "status" });
  const legend = element("div", { class: "ruv-legend" });
  const verdict = element("div", { class: "ruv-verdict" });
  const plotRow = element("div", { class: "ruv-plots" }, ...panes, status);
  const root = element(
    "div",
    { class: "ruv-stage", "aria-busy": true },
    scores,
    plotRow,
    legend,
    verdict,
  );
  const drawVerdict = verdictRow(verdict);
  parent.append(root);
  const [drawScores, drawLegend] = [scoreRow(scores), legendRow(legend, pick)];
  const resizing = new ResizeObserver(refresh);
  panes.forEach((pane) => resizing.observe(pane));
  let page, appearance, theme, plots, frame;
  let picked = null;
  let lacking = false;

  const began = performance.now();
  const looking = setInterval(() => {
    const loaded = document.querySelector(".st-key-plotly-loader [data-testid=stPlotlyChart]");
    if (
      globalThis.Plotly || (!lacking && (loaded || performance.now() - began > PLOTLY_TIMEOUT_MS))
    ) {
      lacking = !globalThis.Plotly;
      if (!lacking) clearInterval(looking);
      refresh();
    }
  }, 10);

  function pick(key) {
    picked = picked?.marking === key.marking && picked.code === key.code ? null : key;
    refresh();
  }

  return {
    isDrawn: () => !!plots,
    lacksPlotly: () => lacking,
    update({ data }) {
      if (data.page.coordinates !== page?.coordinates) picked = null;
      ({ page, appearance } = data);
      adoptPage(page);
      store(data.frame);
      if (!frame || !Object.keys(live.moved).length) frame = data.frame;
      const style = getComputedStyle(root);
      const [text, background, grid, font] = [
        "text-color",
        "background-color",
        "border-color-light",
        "font",
      ]
        .map((name) => style.getPropertyValue(`--st-${name}`));
      theme = { text, background, grid, font };
    },
    draw() {
      // Until the next frame is here, the last one stays, dimmed, under its own title.
      const next = page.context === live.context ? frameAt(position()) : undefined;
      frame = next ?? frame;
      drawScores(frame.scores);
      drawVerdict(frame.answers);
      drawLegend(frame.legends, picked);
      const first = !plots && globalThis.Plotly;
      if (first) plots = SIDES.map(() => pcaPlot(globalThis.Plotly));
      write(problem, frame.problem ?? "");
      const [{ coordinates }, { legends }, moving] = [page, frame, !!live.held];
      plots?.forEach((plot, i) => {
        const panel = frame[SIDES[i]];
        arrange(panes[i], [panel ? plot.root : problem]);
        if (panel) plot.draw(panel, appearance, { coordinates, theme, moving, picked, legends });
      });
      if (first) live.lastActivity = performance.now();
      const active = live.sliders.find(({ name }) => name === live.held);
      write(
        status,
        next ? "" : active?.compute === "on release" ? "Let go to compute this" : "Computing…",
      );
      root.setAttribute("aria-busy", !next || !plots);
      // What the page says under the plots is about the server's position.
      const away = keyOf(position()) !== keyOf(live.committed);
      document.body.classList.toggle("ruv-away", away);
    },
    close() {
      clearInterval(looking);
      resizing.disconnect();
      plots?.forEach((plot) => plot.close());
      document.body.classList.remove("ruv-away");
      forget();
    },
  };
}
