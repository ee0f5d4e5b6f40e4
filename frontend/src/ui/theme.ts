import { Store, useStore } from "./store";

type Theme = "dark" | "light";

const STORAGE_KEY = "haulway.theme";
const COLOURS = [
  "surface",
  "line",
  "line-strong",
  "ink",
  "ink-muted",
  "accent",
  "teal",
  "violet",
  "warning",
  "ground",
  "road",
  "road-edge",
  "road-mark",
] as const;

export type Colour = (typeof COLOURS)[number];

/** The style sheet's tokens, for the map and the plots, which cannot read CSS variables. */
export type Palette = Record<Colour, string> & { theme: Theme; remPx: number; font: string };

const systemIsLight = matchMedia("(prefers-color-scheme: light)");

function applyTheme(): Palette {
  const chosen = localStorage.getItem(STORAGE_KEY);
  const theme = (chosen ? chosen === "light" : systemIsLight.matches) ? "light" : "dark";
  document.documentElement.dataset.theme = theme;
  const style = getComputedStyle(document.documentElement);
  const colours = COLOURS.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]);
  return {
    ...(Object.fromEntries(colours) as Record<Colour, string>),
    theme,
    remPx: Number.parseFloat(style.fontSize),
    font: getComputedStyle(document.body).fontFamily,
  };
}

const palette = new Store(applyTheme());

function refresh(): void {
  const fresh = applyTheme();
  if (JSON.stringify(fresh) !== JSON.stringify(palette.get())) palette.set(fresh);
}

systemIsLight.addEventListener("change", refresh);
addEventListener("resize", refresh);
addEventListener("load", refresh);

export function usePalette(): Palette {
  return useStore(palette);
}

export function switchTheme(): void {
  localStorage.setItem(STORAGE_KEY, palette.get().theme === "dark" ? "light" : "dark");
  refresh();
}
