// Reading the JSON Schemas of GET /forms.

/** Manual integration and corrected names are made on the chromatogram, never typed. */
const NOT_TYPED = ["edits", "peak_names", "accepted_peaks"].flatMap((name) => [name, `second_${name}`]);

/** A copy with its references followed, and "X or null" turned into X with `nullable`. */
export function resolved(schema, definitions = schema.$defs) {
  const { $ref, $defs, anyOf, ...own } = schema;
  const follow = (inner) => resolved(inner, definitions);
  if ($ref) {
    // A struct's own title and description are its class name and docstring, which are not for a page.
    const { title, description, ...target } = definitions[$ref.split("/").pop()];
    return { ...follow(target), ...own };
  }
  if (anyOf) {
    const kinds = anyOf.filter((kind) => kind.type !== "null").map(follow);
    const nullable = kinds.length < anyOf.length;
    return { ...(kinds.length === 1 ? kinds[0] : { type: "string", mayBeNumber: true }), ...own, nullable };
  }
  if (own.properties) {
    const typed = Object.entries(own.properties).filter(([name]) => !NOT_TYPED.includes(name));
    own.properties = Object.fromEntries(typed.map(([name, inner]) => [name, follow(inner)]));
  }
  for (const part of ["items", "additionalProperties"]) own[part] &&= follow(own[part]);
  return own;
}

/** [value, label] pairs. */
export const choicesOf = (schema) =>
  schema.enum.map((value, index) => [value, schema.enumTitles?.[index] ?? String(value)]);

export const isScalar = (schema) => !["object", "array"].includes(schema.type);

/** The same object, with only the properties that `wanted(schema, name)`. */
export function narrowed(schema, wanted) {
  const properties = Object.entries(schema.properties).filter(([name, inner]) => wanted(inner, name));
  return { ...schema, properties: Object.fromEntries(properties) };
}
