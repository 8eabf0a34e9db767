import { iconsCss } from '../../common/page/icons.ts'

/** The file browser and its dialogs. A row's height is known to `browser/long-list.ts` too. */
export const FILE_BROWSER_CSS = `
#browser { display: flex; flex-direction: column; height: var(--pane); }
.dragging #browser { border-color: var(--accent); background: color-mix(in srgb, var(--accent) 6%, var(--card)); }
.tabs { display: flex; gap: 18px; }
.tabs a { padding: 2px 0; border-bottom: 2px solid transparent; color: var(--muted); font-size: 15px; font-weight: 700; text-decoration: none; }
.tabs a:hover { color: var(--text); }
.tabs a[aria-current] { border-color: var(--accent); color: var(--text); }
.tools, #actions, #preview-links, .buttons { display: flex; flex-wrap: wrap; gap: 6px; }
.tools { margin-left: auto; }
.where { display: flex; align-items: center; gap: 12px; margin-bottom: 12px; }
#crumbs { display: flex; flex: 1; flex-wrap: wrap; min-width: 0; }
#crumbs li { max-width: min(100%, 260px); padding: 3px; margin: -3px 0; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
#crumbs li:first-child { margin-left: -3px; }
#crumbs li + li::before { content: "/"; margin-right: 6px; color: var(--muted); }
#crumbs a { color: var(--accent); text-decoration: none; outline-offset: 0; }
#filter { width: min(200px, 36%); }

.listing { position: relative; flex: 1; min-height: 120px; border-block: 1px solid var(--line); }
#entries { position: absolute; inset: 0; overflow-y: auto; overflow-anchor: none; outline-offset: -2px; }
#entries:has([aria-selected="true"]) { outline: 0; }
#entries-note { position: absolute; inset: 0; display: grid; place-content: center; padding: 24px; color: var(--muted); text-align: center; overflow-wrap: anywhere; pointer-events: none; }
[role="option"] { display: grid; grid-template-columns: 16px minmax(0, 1fr) auto 72px 20px; align-items: center; gap: 12px; height: 40px; padding: 0 8px; border-radius: 8px; white-space: nowrap; cursor: default; user-select: none; }
[role="option"]:hover { background: var(--well); }
[role="option"][aria-selected="true"] { background: color-mix(in srgb, var(--accent) 14%, transparent); }
#entries:focus-visible [aria-selected="true"] { outline: 2px solid var(--accent); outline-offset: -2px; }
${iconsCss({ file: '.icon.file', folder: '.icon.folder' })}
.icon.unknown { opacity: 0.4; }
.label { display: flex; align-items: center; gap: 8px; }
.name { padding: 9px 0; overflow: hidden; text-overflow: ellipsis; cursor: pointer; }
.name:hover { text-decoration: underline; }
.size, .more { text-align: right; }
.more { cursor: pointer; }
.foot { display: flex; flex-wrap: wrap; align-items: center; gap: 4px 12px; min-height: 40px; padding-top: 12px; }
#actions:empty::before { content: "Select a row to share, pin, rename or remove it."; color: var(--muted); }
#browser:not(:has([role="option"])) #actions { visibility: hidden; }
#count { margin-left: auto; }
.upload { display: grid; grid-template-columns: minmax(0, 1fr) auto; align-items: center; gap: 6px 12px; }
.upload progress { grid-column: 1 / -1; }

dialog.card { width: 420px; max-width: calc(100vw - 24px); color: var(--text); box-shadow: 0 16px 48px #0005; }
dialog::backdrop { background: #0008; }
dialog h2 { overflow-wrap: anywhere; }
#question-warning { margin-top: 6px; }
#question-name { width: 100%; margin-top: 6px; }
.buttons { justify-content: end; margin-top: 16px; }
.buttons button { padding: 6px 16px; font-size: 14px; }
#preview { width: 1000px; }
#preview .title { gap: 6px; margin-bottom: 12px; }
#preview h2 { flex: 1 1 200px; }
#preview-body > :not(p) { display: block; max-width: 100%; max-height: 70vh; margin: 0 auto; border-radius: 8px; }
#preview-body :is(iframe, audio) { width: 100%; }
#preview-body iframe { height: 70vh; border: 1px solid var(--line); background: white; color-scheme: light; }
#preview-body pre { padding: 12px; overflow: auto; background: var(--well); font: 12.5px/1.5 var(--mono); white-space: pre-wrap; overflow-wrap: anywhere; }

@media (max-width: 560px) and (pointer: coarse) {
  label:has(#folder) { display: none; }
}
@media (max-width: 560px) {
  #browser { height: max(480px, 80vh); }
  #browser .title { column-gap: 8px; }
  .tabs { gap: 12px; }
  .tools .quiet { padding-inline: 7px; }
  [role="option"] { grid-template-columns: 16px minmax(0, 1fr) auto 20px; gap: 8px; padding: 0 4px; }
  .cid { display: none; }
  .foot { position: sticky; bottom: 0; margin-bottom: -8px; padding: 8px 0; background: var(--card); }
  #actions { display: grid; grid-template-columns: repeat(3, 1fr); width: 100%; height: 78px; }
  #actions:empty { display: flex; place-content: center; text-align: center; }
  #actions .quiet { padding: 0; }
}
`
