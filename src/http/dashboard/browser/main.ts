import { DASHBOARD_REFRESH_MS } from '../../../defaults/dashboard.ts'
import type { DashboardState } from '../state.ts'
import { startAdding } from './add.ts'
import { startCheck } from './check.ts'
import { Denied, fetchState, rpc, useSecret } from './daemon.ts'
import { byId, element, shortId, show } from './dom.ts'
import { FileBrowser } from './file-browser.ts'
import { copyButton, onSubmit, startForms } from './forms.ts'
import { showDisk, showTiles } from './overview.ts'
import { showPeers } from './peers.ts'
import { startTheme } from './theme.ts'
import { showThroughput } from './throughput.ts'
import { showTransfers } from './transfers.ts'

const ANSWER_TIMEOUT_MS = 10_000

const browser = new FileBrowser()
let peerId: string | undefined
let latest: DashboardState | undefined

function showStatus(kind: string, text: string): void {
  show(byId('status'), element('span', { class: `pill ${kind}` }, text))
}

function setLocked(locked: boolean): void {
  byId('unlock').hidden = !locked
  byId('main').hidden = locked
}

function showState(state: DashboardState): void {
  setLocked(false)
  byId('main').classList.remove('stale')
  const kind = state.online ? 'online' : 'offline'
  showStatus(kind, kind)
  // Another machine has no use for a loopback address.
  const address = state.addresses.find((each) => !/^\/ip[46]\/(127\.|::1\/)/.test(each)) ?? state.addresses[0]
  show(byId('identity'), `v${state.version}`, peerId && shortId(peerId), address && copyButton(address, 'Copy address'))
  byId('warning').hidden = !state.warning
  show(byId('warning'), state.warning && `Warning: ${state.warning}.`)
  showTiles(state)
  showThroughput(state.throughput)
  showDisk(state)
  showTransfers(state)
  showPeers(state)
  browser.keepFresh(state.gateway)
}

async function refresh(): Promise<void> {
  const signal = AbortSignal.timeout(ANSWER_TIMEOUT_MS)
  // RPC comes first: its refusal, unlike that of a page, does not make the browser ask for a password.
  peerId ??= (await rpc<{ ID: string }>('id', {}, signal))[0]?.ID
  latest = await fetchState(signal)
  showState(latest)
}

function showFailure(error: unknown): void {
  peerId = undefined
  if (error instanceof Denied) {
    setLocked(true)
    showStatus('offline', 'locked')
    byId('secret').focus()
  } else {
    byId('main').classList.add('stale')
    showStatus('unreachable', 'the daemon does not answer; trying again')
  }
}

async function keepRefreshing(): Promise<void> {
  if (!document.hidden && byId('unlock').hidden) await refresh().catch(showFailure)
  setTimeout(keepRefreshing, DASHBOARD_REFRESH_MS)
}

function redrawPlot(): void {
  if (latest) showThroughput(latest.throughput)
}

startTheme()
startForms()
startAdding(() => browser.scene)
startCheck()
onSubmit('unlock', async (secret, say) => {
  say()
  useSecret(secret)
  await refresh()
})
byId('span').addEventListener('change', redrawPlot)
addEventListener('resize', redrawPlot)
void keepRefreshing()
