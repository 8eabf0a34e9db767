import { BarterError } from '../../errors.ts'

const unsafeName = process.platform === 'win32' ? /^[. ]*$|[\0/\\:]/ : /^\.{0,2}$|[\0/]/

export function refusal(name: string): BarterError {
  return new BarterError(
    'bad-input',
    `refusing to write ${JSON.stringify(name)}: it is not a plain name inside the target`,
  )
}

/** Throws unless the name can lead nowhere but into its folder. `shown` is what the error calls it. */
export function checkPlainName(name: string, shown = name): void {
  if (unsafeName.test(name)) throw refusal(shown)
}
