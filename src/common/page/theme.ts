/** How many series colours the theme has: the classes `series-0` and on set `--series`. */
export const SERIES_COLOURS = 8

/** The look that barter's pages share, in light and dark. */
export const THEME_CSS = `
:root {
  color-scheme: light dark;
  --page: light-dark(#f5f4f0, #111417);
  --card: light-dark(#ffffff, #1a1e23);
  --line: light-dark(#e3e1da, #2c323a);
  --well: light-dark(#f0eee8, #242a31);
  --text: light-dark(#1c2126, #e9ecef);
  --muted: light-dark(#5f6770, #9aa4af);
  --accent: light-dark(#0b7468, #3fc9b5);
  --warn: light-dark(#975400, #f0b04f);
  --bad: light-dark(#b8322a, #ff8a80);
  --mono: ui-monospace, "SF Mono", Menlo, Consolas, "DejaVu Sans Mono", monospace;
}
.series-0 { --series: light-dark(#0e8a7b, #3fc9b5); }
.series-1 { --series: light-dark(#d9730d, #f5a04c); }
.series-2 { --series: light-dark(#3d6fd8, #7ba3f7); }
.series-3 { --series: light-dark(#c2437f, #f080b4); }
.series-4 { --series: light-dark(#7b57c9, #b39af2); }
.series-5 { --series: light-dark(#6b8e14, #a9cf4d); }
.series-6 { --series: light-dark(#96643a, #cfa37c); }
.series-7 { --series: light-dark(#5d7285, #9fb3c4); }
* { box-sizing: border-box; }
body {
  max-width: 1240px; margin: 0 auto; padding: 24px 24px 48px; background: var(--page); color: var(--text);
  font: 14px/1.5 system-ui, -apple-system, "Segoe UI", Roboto, sans-serif; font-variant-numeric: tabular-nums;
}
h1, h2, h3, p, dl, dd, ul { margin: 0; padding: 0; }
h1 { font-size: 24px; letter-spacing: -0.02em; }
h2 { font-size: 15px; }
ul { list-style: none; }
code { font: 12.5px var(--mono); }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }
.muted { color: var(--muted); }
.card { min-width: 0; padding: 16px 20px; background: var(--card); border: 1px solid var(--line); border-radius: 12px; }
.tiles { display: grid; grid-template-columns: repeat(auto-fit, minmax(160px, 1fr)); gap: 16px; }
.tiles dt { color: var(--muted); }
.tiles .figure { font-size: 26px; font-weight: 650; line-height: 1.3; letter-spacing: -0.02em; white-space: nowrap; }
.legend { display: flex; flex-wrap: wrap; gap: 2px 16px; color: var(--muted); }
.dot::before { content: ""; display: inline-block; width: 9px; height: 9px; margin-right: 7px; border-radius: 50%; background: var(--series); }
.scroll { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: 7px 0 7px 16px; text-align: right; white-space: nowrap; }
th:first-child, td:first-child { padding-left: 0; }
th:first-child, td:first-child, .left { text-align: left; }
th { color: var(--muted); font-size: 12.5px; font-weight: 500; }
td { border-top: 1px solid var(--line); }
svg { display: block; }
svg text { fill: var(--muted); font-size: 11.5px; }
.grid-line { stroke: var(--line); }
.curve { fill: none; stroke: var(--series); stroke-width: 2; stroke-linejoin: round; }
`
