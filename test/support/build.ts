import { outputOf } from '../../scripts/support/process.ts'

/** Tests run the program as it is shipped. */
export default async function build() {
  await outputOf(['npm'], ['run', 'build'])
}
