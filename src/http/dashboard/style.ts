import { THEME_CSS } from '../../common/page/theme.ts'
import { FILE_BROWSER_CSS } from './file-browser-style.ts'

export const DASHBOARD_CSS = `${THEME_CSS}
[data-theme="light"] { color-scheme: light; }
[data-theme="dark"] { color-scheme: dark; }
[hidden] { display: none !important; }

header { display: flex; flex-wrap: wrap; align-items: center; gap: 8px 12px; margin-bottom: 20px; }
#identity { display: flex; align-items: center; gap: 10px; margin-left: auto; color: var(--muted); }
main { display: grid; grid-template-columns: repeat(3, minmax(0, 1fr)); gap: 16px; --pane: clamp(440px, 100vh - 230px, 640px); }
main.stale { opacity: 0.5; }
.whole { grid-column: 1 / -1; }
.two-thirds { grid-column: span 2; }
.tiles .card { padding: 10px 20px; }
.tiles .figure { font-size: 22px; }
.title { display: flex; flex-wrap: wrap; align-items: center; gap: 4px 20px; min-height: 28px; margin-bottom: 8px; }
.empty { padding: 8px 0 4px; color: var(--muted); }

button, input { color: inherit; font: inherit; }
button { padding: 7px 16px; border: 0; border-radius: 8px; background: var(--accent); color: var(--card); font-weight: 600; cursor: pointer; white-space: nowrap; }
button:hover { filter: brightness(1.1); }
button.danger { background: var(--bad); }
.quiet { position: relative; padding: 3px 10px; border: 1px solid var(--line); border-radius: 8px; background: var(--card); color: var(--text); font-size: 12.5px; font-weight: 500; text-decoration: none; white-space: nowrap; cursor: pointer; }
.quiet.primary { border-color: var(--accent); background: var(--accent); color: var(--card); font-weight: 600; }
button.quiet:hover, .quiet:hover { border-color: var(--accent); filter: none; }
.pill { padding: 1px 10px; border-radius: 99px; background: color-mix(in srgb, currentColor 12%, transparent); color: var(--muted); font-size: 12.5px; font-weight: 600; white-space: nowrap; }
.pill:is(.online, .fetching, .pinned, .ok) { color: var(--accent); }
.pill:is(.offline, .waiting, .caution) { color: var(--warn); }
.warning { border-color: var(--bad); margin: 0; }
.pill:is(.unreachable, .failed, .problem), .warning, .error { color: var(--bad); }

progress { display: block; width: 100%; height: 8px; overflow: hidden; appearance: none; border: 0; border-radius: 4px; background: var(--well); }
progress::-webkit-progress-bar { background: none; }
progress::-webkit-progress-value { border-radius: 4px; background: var(--series, var(--accent)); }
progress::-moz-progress-bar { background: var(--series, var(--accent)); }
progress:indeterminate { background: repeating-linear-gradient(115deg, var(--well) 0 10px, color-mix(in srgb, var(--series, var(--accent)) 45%, var(--well)) 10px 20px); }
progress:indeterminate::-moz-progress-bar { background: none; }

#span { display: flex; margin: 0 0 0 auto; padding: 2px; border: 0; border-radius: 8px; background: var(--well); }
#span label { position: relative; padding: 1px 10px; border-radius: 6px; color: var(--muted); font-size: 12.5px; cursor: pointer; }
#span label:has(:checked) { background: var(--card); color: var(--text); }
#span input, label.quiet input, #announcement { position: absolute; top: 0; left: 0; width: 1px; height: 1px; overflow: hidden; opacity: 0; }
label:has(:focus-visible) { outline: 2px solid var(--accent); outline-offset: 2px; }
#throughput { overflow: hidden; }
.area { fill: var(--series); opacity: 0.14; }
.gauge { display: grid; grid-template-columns: 1fr auto; gap: 4px; margin-bottom: 14px; }
.gauge progress { grid-column: 1 / -1; }

.action h2 { margin-bottom: 10px; }
.field { display: flex; gap: 8px; }
.title .field { flex: 0 1 420px; min-width: 0; margin-left: auto; }
#check .title { margin: 0; }
#findings:not(:empty) { margin-top: 12px; }
.field input { flex: 1; }
.field input, #filter, #question-name { min-width: 0; padding: 7px 12px; border: 1px solid var(--line); border-radius: 8px; background: var(--page); }
.dragging { outline: 3px dashed var(--accent); outline-offset: -8px; }
.result { overflow-wrap: anywhere; color: var(--muted); }
.result:not(:empty) { margin-top: 8px; }
#findings li { display: grid; grid-template-columns: 96px 96px minmax(0, 1fr); align-items: baseline; justify-items: start; padding: 8px 0; border-top: 1px solid var(--line); overflow-wrap: anywhere; }
#findings strong { text-transform: capitalize; }
#unlock { max-width: 480px; margin: 15vh auto 0; }
#unlock .field { margin-top: 12px; }

#activity { display: flex; flex-direction: column; height: var(--pane); }
#transfers { margin: 12px -20px -8px; padding: 0 20px; overflow-y: auto; }
.transfer { display: grid; grid-template-columns: minmax(0, 1fr); gap: 6px; padding: 12px 0; border-top: 1px solid var(--line); }
.transfer:is(.done, .failed) { gap: 2px; }
.transfer .head { display: flex; align-items: center; gap: 8px; }
.transfer .what { flex: 1; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.transfer p, .sources { font-size: 13px; }
.transfer .reason { overflow-wrap: anywhere; color: var(--muted); }
.transfer.waiting { --series: var(--warn); }
.sources li { display: grid; grid-template-columns: auto minmax(0, 1fr) 76px 62px; align-items: center; gap: 8px; white-space: nowrap; }
.sources code { font-size: 11.5px; }
.sources progress { height: 4px; }
.sources .number { text-align: right; }
td.agent { max-width: 240px; overflow: hidden; text-overflow: ellipsis; }
${FILE_BROWSER_CSS}
@media (max-width: 900px) {
  body { padding: 16px 12px 32px; }
  main { grid-template-columns: minmax(0, 1fr); gap: 12px; }
  .card { padding: 14px; }
  .two-thirds { grid-column: auto; }
  header { margin-bottom: 12px; }
  #theme { margin-left: auto; }
  #identity { order: 1; width: 100%; }
  #warning, #activity { order: -2; }
  #browser { order: -1; }
  #activity { height: auto; }
  #transfers { max-height: 40vh; margin-inline: -14px; padding: 0 14px; }
  #transfers > :is(.done, .failed, .empty):not(:first-child) { display: none; }
  .tiles { grid-template-columns: 1fr 1fr; gap: 12px; }
  .tiles .card { padding: 10px 14px; }
  .tiles .muted { font-size: 12px; }
  .title .field { flex-grow: 1; margin-top: 4px; }
  #findings li { grid-template-columns: 96px minmax(0, 1fr); row-gap: 4px; }
  #findings p { grid-column: 1 / -1; }
}
@media (pointer: coarse) {
  .quiet { padding: 8px 10px; }
  input { font-size: 16px; }
}
`
