/** A run of blocks that each name the next, which a fetch would otherwise need a round trip apiece to learn. */
export interface Chain {
  /** Which of a block's links leads on, counted from 0 in the order in which the block holds them. */
  readonly link: number
  /** How many blocks after the first are wanted. */
  readonly length: number
}
