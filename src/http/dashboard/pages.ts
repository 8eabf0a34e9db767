import type { ServerResponse } from 'node:http'
import type { Node } from '../../node/node.ts'
import type { Page } from '../api-server.ts'
import { respond } from '../respond.ts'
import { ICON_SVG, PAGE_HTML } from './markup.ts'
import { readScript, scriptNames } from './scripts.ts'
import { snapshot } from './snapshot.ts'
import { DASHBOARD_CSS } from './style.ts'
import type { Throughput } from './throughput.ts'

const HOME = '/dashboard/'

/** Nothing from elsewhere, nothing inline, no framing, and no way to turn a string into markup. */
const POLICY = [
  "default-src 'none'",
  ...['script', 'style', 'img', 'connect'].map((kind) => `${kind}-src 'self'`),
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join('; ')

function page(type: string, body: () => string | Promise<string>, isPublic = true): Page {
  return {
    isPublic,
    async serve(response: ServerResponse): Promise<void> {
      response.setHeader('Content-Security-Policy', POLICY).setHeader('Cache-Control', 'no-store')
      return respond(response, 200, `${type}; charset=utf-8`, await body())
    },
  }
}

const toHome: Page = {
  isPublic: true,
  serve: (response) => respond(response.setHeader('Location', HOME), 302, 'text/plain', `${HOME}\n`),
}

/** The page and its files hold nothing about the node, so only `state` needs a secret. */
export function dashboardPages(node: Node, throughput: Throughput): Map<string, Page> {
  const state = async (): Promise<string> => JSON.stringify(await snapshot(node, throughput.samples))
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
