/** Markdown without the padding by which the formatter lines tables up. */
export function unpadded(markdown: string) {
  return markdown.replace(/ +/g, ' ').replace(/ ?-{3,} ?/g, '---')
}
