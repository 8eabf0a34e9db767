import { stream } from './daemon.ts'
import { byId, element, show } from './dom.ts'
import { report } from './forms.ts'

interface Finding {
  About: string
  Outcome: string
  Text: string
}

function findingItem({ About, Outcome, Text }: Finding): Element {
  const outcome = element('span', { class: `pill ${Outcome}` }, Outcome)
  return element('li', {}, outcome, element('strong', {}, About), element('p', {}, Text))
}

/** `barter diag check`, with each finding shown as it comes. */
export function startCheck(): void {
  let running: AbortController | undefined
  byId('check').addEventListener('submit', (event) => {
    event.preventDefault()
    running?.abort()
    running = new AbortController()
    const { signal } = running
    const cid = byId<HTMLInputElement>('check-cid').value.trim()
    void report('check', async (say) => {
      const findings: Finding[] = []
      show(byId('findings'))
      say('Checking…')
      for await (const finding of stream<Finding>('diag/check', cid ? { arg: cid } : {}, signal)) {
        findings.push(finding)
        show(byId('findings'), ...findings.map(findingItem))
      }
      const problems = findings.filter(({ Outcome }) => Outcome === 'problem').length
      say(problems === 0 ? 'No problem found.' : `${problems} ${problems === 1 ? 'problem' : 'problems'} found.`)
    })
  })
}
