// Keeps the page live by fetching it again and applying the difference.

import { act, fillInName } from "./actions.js";
import { morph } from "./morph.js";
import { drawPlots, releasePlots } from "./plots.js";

const REFRESH_MS = 4_000;
const PATIENCE_MS = 15_000;
const offline = document.getElementById("offline");
let latestRequest = 0;
let timer;

async function fetchPage() {
  try {
    // Not location.href: fetch refuses an address that holds a password.
    const response = await fetch(location.origin + location.pathname + location.search, {
      headers: { Accept: "text/html" },
      signal: AbortSignal.timeout(PATIENCE_MS),
    });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    return page.getElementById("live") ? page : null;
  } catch {
    return null;
  }
}

async function refresh() {
  clearTimeout(timer);
  const request = ++latestRequest;
  const page = await fetchPage();
  if (request !== latestRequest) return;
  timer = setTimeout(refresh, document.hidden ? 5 * REFRESH_MS : REFRESH_MS);
  offline.hidden = page !== null;
  if (!page) return;
  document.title = page.title;
  morph(document.getElementById("live"), page.getElementById("live"));
  if (!document.hidden) await drawPlots();
}

document.addEventListener("click", async (event) => {
  const button = event.target.closest("[data-action]");
  const link = event.target.closest("a[data-in-place]");
  if (button) {
    await act(button);
    await refresh();
  } else if (link && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
    event.preventDefault();
    history.replaceState(null, "", link.href);
    releasePlots();
    await refresh();
  }
});
// Enter in the name field must not reload the page and lose the note.
document.addEventListener("submit", (event) => event.target.id === "respond" && event.preventDefault());
document.addEventListener("visibilitychange", () => document.hidden || refresh());
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawPlots);

fillInName();
timer = setTimeout(refresh, REFRESH_MS);
drawPlots();
