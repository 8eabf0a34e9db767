/** What a pass over a document finds without building it. */
export interface Outline {
  /** Its items, each weighted by what it costs to decode and render. */
  weight: number
  /** Levels of lists and maps. */
  depth: number
}

/** Hears of the bytes of each link's CID, in the document's order. */
export type OnLink = (cid: Uint8Array) => void
