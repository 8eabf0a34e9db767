import type { ServerResponse } from 'node:http'
import type { Node } from '../../node/node.ts'
import type { Page } from '../api-server.ts'
import { respond } from '../respond.ts'
import { gatewayOrigin } from './gateway-origin.ts'
import { ICON_SVG, PAGE_HTML } from './markup.ts'
import { readScript, scriptNames } from './scripts.ts'
import { snapshot } from './snapshot.ts'
import { DASHBOARD_CSS } from './style.ts'
import type { Throughput } from './throughput.ts'

const HOME = '/dashboard/'

/**
 * Nothing inline, no framing, and no way to turn a string into markup. Scripts and styles are ours alone; what a preview
 * shows comes from the gateway, and no frame can be of our own origin.
 */
function policyFor(gateway: string | undefined): string {
  // A policy cannot name an IPv6 address.
  const content = gateway?.replace(/\[.*\]/, '*')
  return [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    `img-src 'self' data: ${content ?? ''}`,
    `connect-src 'self' ${content ?? ''}`,
    ...(content ? [`media-src ${content}`, `frame-src ${content}`] : []),
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join('; ')
}

const toHome: Page = {
  isPublic: true,
  serve: (response) => respond(response.setHeader('Location', HOME), 302, 'text/plain', `${HOME}\n`),
}

/** The page and its files hold nothing about the node but its gateway's port, so only `state` needs a secret. */
export function dashboardPages(node: Node, throughput: Throughput): Map<string, Page> {
  const page = (type: string, body: (gateway?: string) => string | Promise<string>, isPublic = true): Page => ({
    isPublic,
    async serve(response: ServerResponse): Promise<void> {
      const gateway = await gatewayOrigin(node.repo.path, response.req)
      response.setHeader('Content-Security-Policy', policyFor(gateway)).setHeader('Cache-Control', 'no-store')
      return respond(response, 200, `${type}; charset=utf-8`, await body(gateway))
    },
  })
  const state = async (gateway?: string): Promise<string> =>
    JSON.stringify({ ...(await snapshot(node, throughput.samples)), gateway })
  return new Map([
    ...['/', '/dashboard', '/webui', '/webui/'].map((path): [string, Page] => [path, toHome]),
    [HOME, page('text/html', () => PAGE_HTML)],
    [`${HOME}style.css`, page('text/css', () => DASHBOARD_CSS)],
    [`${HOME}icon.svg`, page('image/svg+xml', () => ICON_SVG)],
    [`${HOME}state`, page('application/json', state, false)],
    ...scriptNames().map((name): [string, Page] => [
      `${HOME}scripts/${name}`,
      page('text/javascript', () => readScript(name)),
    ]),
  ])
}
