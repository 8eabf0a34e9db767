/** Round values from 0 to at least `highest`, in about `steps` steps of 1, 2 or 5 times a power of ten. */
export function axisTicks(highest: number, steps: number): number[] {
  const rough = (highest || 1) / steps
  const magnitude = 10 ** Math.floor(Math.log10(rough))
  const step = magnitude * ([1, 2, 5].find((factor) => factor * magnitude >= rough) ?? 10)
  const count = Math.ceil((highest || 1) / step - 1e-9)
  return Array.from({ length: count + 1 }, (_, index) => Number((index * step).toPrecision(12)))
}
