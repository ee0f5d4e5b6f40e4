/** Figures as an operator reads them. The API is in SI; an unknown value shows as a dash. */

type Maybe = number | null | undefined;

export const UNKNOWN = "–";
export const KMH_PER_MPS = 3.6;
export const DEGREES_PER_RAD = 180 / Math.PI;

export function known(value: Maybe): value is number {
  return typeof value === "number" && Number.isFinite(value);
}

export function quantity(value: Maybe, unit: string, decimals = 0, scale = 1): string {
  if (!known(value)) return UNKNOWN;
  const digits = (value * scale)
    .toFixed(decimals)
    .replace(/^-(?=[0.]*$)/, "")
    .replace("-", "−");
  return unit === "" || unit === "°" || unit === "%" ? digits + unit : `${digits}\u00a0${unit}`;
}

export const speed = (mps: Maybe) => quantity(mps, "km/h", 0, KMH_PER_MPS);
export const percent = (share: Maybe, decimals = 0) => quantity(share, "%", decimals, 100);
export const tonnes = (kg: Maybe) => quantity(kg, "t", 0, 0.001);

export function distance(metres: Maybe): string {
  return known(metres) && metres >= 999.5
    ? quantity(metres, "km", 2, 0.001)
    : quantity(metres, "m");
}

export function duration(seconds: Maybe): string {
  if (!known(seconds)) return UNKNOWN;
  const whole = Math.max(0, Math.round(seconds));
  const minutes = Math.floor(whole / 60);
  const hours = Math.floor(minutes / 60);
  if (whole < 60) return quantity(whole, "s");
  if (minutes < 60) return `${quantity(minutes, "min")} ${quantity(whole % 60, "s")}`;
  if (hours < 48) return `${quantity(hours, "h")} ${quantity(minutes % 60, "min")}`;
  return quantity(hours / 24, "days");
}

/** As 12:05 or 1:12:05, which lines up in a column or along an axis. */
export function stopwatch(seconds: Maybe, withHours = false): string {
  if (!known(seconds)) return UNKNOWN;
  const whole = Math.round(seconds);
  const minutes = Math.floor(whole / 60);
  const parts = withHours ? [Math.floor(minutes / 60), minutes % 60] : [minutes];
  return [...parts, whole % 60].map((part, i) => String(part).padStart(i ? 2 : 1, "0")).join(":");
}

const DATE_AND_TIME = new Intl.DateTimeFormat("sv", { dateStyle: "short", timeStyle: "medium" });

/** In the browser's time zone, as 2025-03-14 09:26:53. */
export function moment(time: string | number | null | undefined): string {
  if (time == null) return UNKNOWN;
  return DATE_AND_TIME.format(new Date(typeof time === "number" ? time * 1000 : time));
}

export const timeOfDay = (time: string | number) => moment(time).slice(-8);

/** Midnight in the browser's time zone, `later` days after a date field's value. */
export function midnight(date: string, later = 0): string | undefined {
  const time = new Date(`${date}T00:00`);
  time.setDate(time.getDate() + later);
  return time.getFullYear() >= 1970 ? time.toISOString() : undefined;
}

/** A code such as `controlled_stop`, as the start of a sentence. */
export function words(code: string): string {
  const text = code.replace(/[_.]/g, " ").replace(/\bgnss\b/, "GNSS");
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** The server's fragments, such as "no GGA sentence is arriving", as a sentence. */
export function sentence(text = ""): string {
  return text && text.charAt(0).toUpperCase() + text.slice(1).replace(/\.?$/, ".");
}

export const count = (n: number, noun: string) => `${n} ${noun}${n === 1 ? "" : "s"}`;

export const byName = (a: { name: string }, b: { name: string }) => NAMES.compare(a.name, b.name);

const NAMES = new Intl.Collator(undefined, { numeric: true });
