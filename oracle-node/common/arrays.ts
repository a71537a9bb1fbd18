/** The item at an index that the caller knows to be in range. */
export function at<T>(items: ArrayLike<T>, index: number): T {
  const item = items[index];
  if (item === undefined) throw new RangeError(`Index ${index} is outside a list of ${items.length}.`);
  return item;
}

export function times<T>(length: number, make: (index: number) => T): T[] {
  return Array.from({ length }, (_, index) => make(index));
}

export function padded<T>(items: readonly T[], length: number, filler: T): T[] {
  return times(length, (index) => items[index] ?? filler);
}

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
