/** The path of every field of a JSON value, alone and with its type. */
export function fields(value, path) {
  if (value === null) return [path];
  if (typeof value !== "object") return [path, `${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, item]) =>
    fields(item, Array.isArray(value) ? `${path}[]` : `${path}.${key}`),
  );
}
