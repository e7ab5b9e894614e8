// Times as a clock shows them, where their unit is known.

const SECONDS = { ms: 0.001, s: 1, min: 60, h: 3600 };
const STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].map((minutes) => 60 * minutes);
const MOST_TICKS = 5;
const two = (number) => String(number).padStart(2, "0");

/** Return how to write a moment in `unit`, and where to put the ticks between two moments. */
export function clockOf(unit) {
  const seconds = Object.hasOwn(SECONDS, unit) ? SECONDS[unit] : null;
  const text = (moment) => {
    if (!seconds) return moment.toLocaleString("en", { maximumFractionDigits: 2 });
    const minutes = Math.floor((moment * seconds) / 60 + 1e-6);
    return `${two(Math.floor(minutes / 60))}:${two(minutes % 60)}`;
  };
  const ticks = (from, to) => {
    const least = (to - from) / MOST_TICKS;
    const [base, scale] = seconds ? [86400 / seconds, STEPS.map((each) => each / seconds)] : [1, []];
    const power = base * 10 ** Math.floor(Math.log10(least / base));
    const step = [...(seconds && least < base ? [...scale, base] : []), ...[1, 2, 5, 10].map((n) => n * power)].find((each) => each >= least);
    const first = Math.ceil(from / step);
    return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, at) => (first + at) * step);
  };
  /** Return a moment as one would type it, which is a clock time unless that would round it. */
  const typed = (moment) => (seconds && moment > 0 && moment * seconds < 360_000 && (moment * seconds) % 60 === 0 ? text(moment) : moment);
  return { text, ticks, typed, day: seconds ? 86400 / seconds : Infinity };
}
