const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' }

/** Text that is already HTML, and so is not escaped again. */
export class Markup {
  readonly text: string

  constructor(text: string) {
    this.text = text
  }
}

type Insert = Markup | string | number | false | undefined | readonly Insert[]

function render(insert: Insert): string {
  if (insert instanceof Markup) return insert.text
  if (insert === false || insert === undefined) return ''
  if (typeof insert === 'object') return insert.map(render).join('')
  return String(insert).replace(/[&<>"']/g, (character) => ENTITIES[character] as string)
}

/** A template in which every inserted string stays text. Lists are joined; `false` and `undefined` are left out. */
export function html(parts: TemplateStringsArray, ...inserts: Insert[]): Markup {
  return new Markup(parts.map((part, index) => part + render(inserts[index])).join(''))
}
