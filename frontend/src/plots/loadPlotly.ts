import { useEffect } from "react";

export type Plotly = typeof import("plotly.js");

const OWN_STYLES_ID = "plotly.js-style-global";
const MAPLIBRE_STYLES_ID = "9f215cf04c5486422605d13261cb87401f4e7763b6296af81e98efbc0130da53";

let loading: Promise<Plotly> | undefined;

/** Plotly is most of the console's weight, so it is fetched with the first plot. */
export function loadPlotly(): Promise<Plotly> {
  if (!loading) {
    standInForStyleElements();
    loading = import("plotly.js-basic-dist-min").then((module) => module.default);
    loading.catch(() => {
      loading = undefined;
    });
  }
  return loading;
}

/** For a view that will plot once its data has come. A failure is left for the plots to report. */
export function usePlotlyAhead(): void {
  useEffect(() => void loadPlotly(), []);
}

/**
 * Plotly adds two <style> elements unless it finds their ids, and the content security policy
 * forbids them. The first stand-in lends it a constructed sheet, which the policy allows.
 */
function standInForStyleElements(): void {
  if (document.getElementById(OWN_STYLES_ID)) return;
  const sheet = new CSSStyleSheet();
  document.adoptedStyleSheets.push(sheet);
  for (const id of [OWN_STYLES_ID, MAPLIBRE_STYLES_ID]) {
    document.head.append(Object.assign(document.createElement("template"), { id, sheet }));
  }
}
