// Where the sliders are, and the frames that have come from the server.
//
// A position gives a value to every setting that can have a slider. A frame is all that is shown
// of one position: its plots, legends, scores and verdict. Nothing is computed here.

const MOST_POINTS = 1e6;

export const parts = {};
export const live = {
  // The server's run that was last heard of, and its name for all that no slider sets.
  run: "",
  context: "",
  // The server's position, and the settings in which the thumbs are ahead of it.
  committed: {},
  moved: {},
  sliders: [],
  // The names of the slider that is being moved, and of the one under the pointer or the focus.
  held: null,
  hovered: null,
  // When the visitor last did something, or the page was last drawn.
  lastActivity: 0,
  // Until when a click on a link is taken to be on its way.
  leavingUntil: 0,
};

const stored = new Map();
let due = false;

export function adoptPage({ run, context, position }) {
  if (context !== live.context) stored.clear();
  if (run !== live.run) live.lastActivity = performance.now();
  Object.assign(live, { run, context, committed: position });
}

export function position() {
  return { ...live.committed, ...live.moved };
}

export function keyOf(place) {
  return JSON.stringify(Object.keys(live.committed).map((name) => place[name]));
}

export function frameAt(place) {
  return stored.get(keyOf(place));
}

export function store(frame) {
  const key = keyOf(frame.position);
  const curve = stored.get(key)?.curve;
  stored.delete(key);
  stored.set(key, { curve, ...frame });
  while (stored.size > Math.min(2000, MOST_POINTS / frame.before.points[0].length + 2)) {
    stored.delete(stored.keys().next().value);
  }
}

export function forget() {
  stored.clear();
  live.context = "";
}

// The frames along one slider with the others where they are; undefined where one is missing.
export function framesAlong(slider) {
  const here = position();
  return slider.steps.map((value) => frameAt({ ...here, [slider.name]: value }));
}

// Bring every part up to date, once for each painting of the screen.
export function refresh() {
  if (due) return;
  due = true;
  requestAnimationFrame(() => {
    due = false;
    // The fetcher goes last, as it looks at what the others have drawn.
    for (const name of ["sliders", "results", "fetcher"]) parts[name]?.draw();
  });
}
