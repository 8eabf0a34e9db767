import type { ServerResponse } from 'node:http'
import type { Registry } from 'prom-client'
import type { Node } from '../node/node.ts'
import type { Page } from './api-server.ts'
import { dashboardPages } from './dashboard/pages.ts'
import { Throughput } from './dashboard/throughput.ts'
import { healthPage } from './health.ts'
import { respond } from './respond.ts'

/** All that the API port serves besides RPC. */
export function createPages(node: Node): { pages: Map<string, Page>; close(): void } {
  const throughput = new Throughput(() => node.network?.traffic())
  const pages = dashboardPages(node, throughput)
  pages.set('/health', healthPage(node))
  pages.set('/debug/metrics/prometheus', metricsPage(node))
  return { pages, close: () => throughput.stop() }
}

/** A daemon that nobody scrapes neither loads the metrics nor pays for watching its event loop. */
function metricsPage(node: Node): Page {
  let loading: Promise<Registry> | undefined
  return {
    async serve(response: ServerResponse): Promise<void> {
      loading ??= import('./metrics.ts').then(({ createMetrics }) => createMetrics(node))
      const registry = await loading
      return respond(response, 200, registry.contentType, await registry.metrics())
    },
  }
}
