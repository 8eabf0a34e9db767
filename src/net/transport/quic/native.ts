// The native half of `@chainsafe/libp2p-quic` (quinn). Its JavaScript half asks for Node 22, so npm would leave all of
// it out under Node 20; it also ignores a pause, and drops the tail of a stream when the connection closes.
import { createRequire } from 'node:module'

export interface NativeStream {
  id(): string
  /** Nothing at the stream's end. */
  read(maxBytes: number): Promise<Uint8Array | null | undefined>
  write(bytes: Uint8Array): Promise<void>
  finishWrite(): Promise<void>
  resetWrite(): Promise<void>
  stopRead(): Promise<void>
}

export interface NativeConnection {
  remoteMultiaddr(): string
  inboundStream(): Promise<NativeStream>
  outboundStream(): Promise<NativeStream>
  closed(): Promise<void>
  abort(): void
}

export interface NativeClient {
  outboundConnection(ip: string, port: number): Promise<NativeConnection>
  abort(): void
}

export interface NativeServer {
  port(): number
  inboundConnection(): Promise<NativeConnection>
  abort(): Promise<void>
}

export interface Native {
  QuinnConfig: new (settings: object) => object
  Client: new (config: object, family: 0 | 1) => NativeClient
  Server: new (config: object, ip: string, port: number) => NativeServer
}

const FLAVOURS: Record<string, string[]> = { linux: ['-gnu', '-musl'], win32: ['-msvc'] }

function packageName(): string | undefined {
  const names = (FLAVOURS[process.platform] ?? ['']).map(
    (flavour) => `@chainsafe/libp2p-quic-${process.platform}-${process.arch}${flavour}`,
  )
  const isMusl = (): boolean =>
    !(process.report.getReport() as { header: { glibcVersionRuntime?: string } }).header.glibcVersionRuntime
  const installed = names.filter((name) => {
    try {
      return Boolean(createRequire(import.meta.url).resolve(name))
    } catch {
      return false
    }
  })
  return installed.length > 1 && isMusl() ? installed[1] : installed[0]
}

/** Gives the way to load it, or undefined if the optional dependency is not installed. */
export function findNative(): (() => Native) | undefined {
  const name = packageName()
  return name === undefined ? undefined : () => createRequire(import.meta.url)(name)
}
