// The component is mounted three times, and `data.part` says as what. The three share store.js.

import { mountFetcher } from "./fetcher.js";
import { mountSliders } from "./sliders.js";
import { mountResults } from "./results.js";
import { parts, refresh } from "./store.js";

const MOUNTS = { sliders: mountSliders, results: mountResults, fetcher: mountFetcher };

// Streamlit calls this whenever the data or the theme change.
export default function (component) {
  const { data, parentElement: parent } = component;
  if (parts[data.part]?.parent !== parent) {
    parts[data.part]?.close();
    parts[data.part] = { parent, ...MOUNTS[data.part](parent) };
  }
  parts[data.part].update(component);
  refresh();
  return () => {
    if (parts[data.part]?.parent !== parent) return;
    parts[data.part].close();
    delete parts[data.part];
  };
}
