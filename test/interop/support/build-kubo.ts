export { buildKubo as setup } from '../../../scripts/support/kubo.ts'
