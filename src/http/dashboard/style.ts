import { THEME_CSS } from '../../common/page/theme.ts'

export const DASHBOARD_CSS = `${THEME_CSS}
[data-theme="light"] { color-scheme: light; }
[data-theme="dark"] { color-scheme: dark; }
[hidden] { display: none !important; }

header { display: flex; flex-wrap: wrap; align-items: center; gap: 8px 12px; margin-bottom: 20px; }
#identity { display: flex; align-items: center; gap: 10px; margin-left: auto; color: var(--muted); }
main { display: grid; grid-template-columns: repeat(3, minmax(0, 1fr)); gap: 16px; }
main.stale { opacity: 0.5; }
.whole { grid-column: 1 / -1; }
.two-thirds { grid-column: span 2; }
.title { display: flex; flex-wrap: wrap; align-items: center; gap: 4px 20px; min-height: 28px; margin-bottom: 8px; }
.empty { padding: 8px 0 4px; color: var(--muted); }

button, input { color: inherit; font: inherit; }
button { padding: 7px 16px; border: 0; border-radius: 8px; background: var(--accent); color: var(--card); font-weight: 600; cursor: pointer; white-space: nowrap; }
button:hover { filter: brightness(1.1); }
button.quiet { padding: 3px 10px; border: 1px solid var(--line); background: var(--card); color: var(--text); font-size: 12.5px; font-weight: 500; }
button.quiet:hover { border-color: var(--accent); filter: none; }
.pill { padding: 1px 10px; border-radius: 99px; background: color-mix(in srgb, currentColor 12%, transparent); color: var(--muted); font-size: 12.5px; font-weight: 600; white-space: nowrap; }
.pill.online, .pill.fetching { color: var(--accent); }
.pill.offline, .pill.waiting { color: var(--warn); }
.warning { border-color: var(--bad); margin: 0; }
.pill.unreachable, .pill.failed, .warning { color: var(--bad); }

progress { display: block; width: 100%; height: 8px; overflow: hidden; appearance: none; border: 0; border-radius: 4px; background: var(--well); }
progress::-webkit-progress-bar { background: none; }
progress::-webkit-progress-value { border-radius: 4px; background: var(--series, var(--accent)); }
progress::-moz-progress-bar { background: var(--series, var(--accent)); }
progress:indeterminate { background: repeating-linear-gradient(115deg, var(--well) 0 10px, color-mix(in srgb, var(--series, var(--accent)) 45%, var(--well)) 10px 20px); }
progress:indeterminate::-moz-progress-bar { background: none; }

#span { display: flex; margin: 0 0 0 auto; padding: 2px; border: 0; border-radius: 8px; background: var(--well); }
#span label { padding: 1px 10px; border-radius: 6px; color: var(--muted); font-size: 12.5px; cursor: pointer; }
#span label:has(:checked) { background: var(--card); color: var(--text); }
#span input, .drop input { position: absolute; width: 1px; height: 1px; opacity: 0; }
label:has(:focus-visible) { outline: 2px solid var(--accent); outline-offset: 2px; }
#throughput { overflow: hidden; }
.area { fill: var(--series); opacity: 0.14; }
.gauge { display: grid; grid-template-columns: 1fr auto; gap: 4px; margin-bottom: 14px; }
.gauge progress { grid-column: 1 / -1; }

.action h2 { margin-bottom: 10px; }
.field { display: flex; gap: 8px; }
.field input { flex: 1; min-width: 0; padding: 7px 12px; border: 1px solid var(--line); border-radius: 8px; background: var(--page); }
.drop { display: block; padding: 6px 12px; border: 1.5px dashed var(--muted); border-radius: 8px; color: var(--muted); text-align: center; cursor: pointer; }
.drop:hover, .dragging .drop { border-color: var(--accent); color: var(--accent); }
.dragging { outline: 3px dashed var(--accent); outline-offset: -8px; }
.result { overflow-wrap: anywhere; color: var(--muted); }
.result:not(:empty) { margin-top: 8px; }
.result .error { color: var(--bad); }
#added li { display: grid; grid-template-columns: minmax(0, 1fr) auto; align-items: center; gap: 0 8px; margin-top: 8px; }
#added code { grid-column: 1 / -1; color: var(--muted); font-size: 11.5px; }
#added span, #added code { overflow-wrap: anywhere; }
#unlock { max-width: 480px; margin: 15vh auto 0; }
#unlock .field { margin-top: 12px; }

.transfer { padding: 12px 0; border-top: 1px solid var(--line); }
.transfer:last-child { padding-bottom: 0; }
.transfer .head { display: flex; flex-wrap: wrap; align-items: center; gap: 4px 12px; }
.transfer .head code { flex: 1 1 260px; overflow-wrap: anywhere; }
.transfer > progress { margin-top: 10px; }
.transfer .reason { margin-top: 6px; overflow-wrap: anywhere; color: var(--muted); }
.transfer.waiting { --series: var(--warn); }
.sources { margin-top: 8px; }
.sources li { display: grid; grid-template-columns: 150px minmax(40px, 1fr) 90px 80px minmax(0, 220px); align-items: center; gap: 16px; padding: 1px 0; }
.sources progress { height: 4px; }
.sources .number { text-align: right; }
td.agent { max-width: 240px; overflow: hidden; text-overflow: ellipsis; }

@media (max-width: 900px) {
  body { padding: 16px 12px 32px; }
  main { grid-template-columns: minmax(0, 1fr); }
  .two-thirds { grid-column: auto; }
  #theme { margin-left: auto; }
  #identity { order: 1; width: 100%; }
  .sources li { grid-template-columns: 1fr 90px 72px; gap: 0 8px; }
  .sources progress, .sources .answers { display: none; }
}
`
