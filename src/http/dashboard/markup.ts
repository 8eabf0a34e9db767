import { ENTRY_SCRIPT } from './scripts.ts'

export const ICON_SVG = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32">
<rect width="32" height="32" rx="8" fill="#0e8a7b"/>
<path d="M8 12h15m-4-4 4 4-4 4M24 20H9m4-4-4 4 4 4" fill="none" stroke="#fff" stroke-width="2.4" stroke-linecap="round" stroke-linejoin="round"/>
</svg>
`

/** The frame of the page. The modules in browser/ fill the elements that have an id. */
export const PAGE_HTML = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>barter</title>
<link rel="icon" href="icon.svg">
<link rel="stylesheet" href="style.css">
<script type="module" src="scripts/${ENTRY_SCRIPT}"></script>
<header>
  <img src="icon.svg" alt="" width="32" height="32">
  <h1>barter</h1>
  <p id="status" role="status"></p>
  <p id="identity"></p>
  <button id="theme" type="button" class="quiet"></button>
</header>
<noscript><p class="card">The dashboard needs JavaScript. In a terminal, try <code>barter transfers</code>.</p></noscript>
<form id="unlock" class="card action" hidden>
  <h2><label for="secret">This node needs a secret</label></h2>
  <p class="muted">A token, or <code>name:password</code>, from <code>API.Authorizations</code>. It is kept until you close this tab.</p>
  <div class="field"><input id="secret" type="password" required autocomplete="current-password"><button>Unlock</button></div>
  <p id="unlock-result" class="result" role="status"></p>
</form>
<main id="main" hidden>
  <p id="warning" class="card whole warning" role="alert" hidden></p>
  <dl id="tiles" class="tiles whole"></dl>
  <section id="browser" class="card two-thirds" aria-label="What this node holds">
    <div class="title">
      <nav class="tabs" aria-label="Lists"><a id="tab-files" href="#/files">Files</a><a id="tab-pins" href="#/pins">Pins</a></nav>
      <div class="tools">
        <button id="new-folder" type="button" class="quiet">New folder</button>
        <label class="quiet"><input id="folder" type="file" webkitdirectory>Add folder</label>
        <label class="quiet primary"><input id="files" type="file" multiple>Add files</label>
      </div>
    </div>
    <div class="where">
      <ul id="crumbs" aria-label="Path"></ul>
      <input id="filter" type="search" aria-label="Filter by name" placeholder="Filter" autocomplete="off" spellcheck="false">
    </div>
    <div class="listing">
      <div id="entries" role="listbox" tabindex="0" aria-label="Entries"></div>
      <p id="entries-note" role="status"></p>
    </div>
    <div id="add-result" class="result" role="status"></div>
    <p id="browser-result" class="result" role="status"></p>
    <div class="foot"><div id="actions" role="group" aria-label="For the selected entry"></div><p id="count" class="muted"></p></div>
  </section>
  <section id="activity" class="card" aria-labelledby="transfers-title">
    <div class="title"><h2 id="transfers-title">Transfers</h2></div>
    <form id="fetch">
      <div class="field"><input id="cid" required aria-label="Fetch and pin" placeholder="CID or URL to fetch and pin" autocomplete="off" spellcheck="false"><button>Fetch</button></div>
      <p id="fetch-result" class="result" role="status"></p>
    </form>
    <ul id="transfers"></ul>
  </section>
  <section class="card two-thirds" aria-labelledby="throughput-title">
    <div class="title">
      <h2 id="throughput-title">Throughput</h2>
      <ul class="legend"><li class="dot series-0">received</li><li class="dot series-1">sent</li></ul>
      <fieldset id="span" aria-label="Span of the plot">
        <label><input type="radio" name="span" value="60" checked>1 min</label>
        <label><input type="radio" name="span" value="300">5 min</label>
      </fieldset>
    </div>
    <div id="throughput"></div>
  </section>
  <section class="card" aria-labelledby="disk-title">
    <div class="title"><h2 id="disk-title">Disk</h2></div>
    <div id="disk"></div>
  </section>
  <form id="check" class="card whole" aria-labelledby="check-title">
    <div class="title"><h2 id="check-title">Can others reach this node?</h2>
    <div class="field"><input id="check-cid" aria-label="CID to check too" placeholder="A CID to check too (optional)" autocomplete="off" spellcheck="false"><button>Check</button></div></div>
    <ul id="findings" aria-label="Findings"></ul>
    <p id="check-result" class="result" role="status"></p>
  </form>
  <section class="card whole" aria-labelledby="peers-title">
    <form id="connect">
      <div class="title"><h2 id="peers-title">Peers and ledgers</h2>
      <div class="field"><input id="address" required aria-label="Connect to a peer" placeholder="/ip4/…/tcp/4001/p2p/…" autocomplete="off" spellcheck="false"><button>Connect</button></div></div>
      <p id="connect-result" class="result" role="status"></p>
    </form>
    <div id="peers" class="scroll"></div>
  </section>
</main>
<dialog id="question" class="card" aria-labelledby="question-title" aria-describedby="question-warning">
  <form>
    <h2 id="question-title"></h2>
    <p id="question-warning" class="muted"></p>
    <input id="question-name" aria-label="Name" autocomplete="off" spellcheck="false">
    <p id="question-result" class="result" role="status"></p>
    <div class="buttons"><button type="button" class="quiet" data-close>Cancel</button><button id="question-yes"></button></div>
  </form>
</dialog>
<dialog id="preview" class="card" aria-labelledby="preview-title">
  <div class="title"><h2 id="preview-title"></h2><span id="preview-links"></span><button type="button" class="quiet" data-close autofocus>Close</button></div>
  <div id="preview-body"></div>
</dialog>
<p id="announcement" role="status"></p>
</html>
`
