import type { Surface } from "./surface.ts";

/** The routes of an OpenAPI document, with their options, keys and enum values. */
export function apiSurface({ paths, components }): Surface {
  const surface: Surface = {};
  const add = (heading: string, ...names: string[]) => (surface[heading] ??= []).push(...names);
  const nameOf = (schema) => schema.$ref?.split("/").at(-1);

  // References are followed, so that a part may become a named schema, or cease to be one.
  function addSchema(place: string, schema) {
    if (schema.$ref) return addSchema(place, components.schemas[nameOf(schema)]);
    const values = schema.enum ?? ("const" in schema ? [schema.const] : []);
    add(`values of ${place}`, ...values.map(String));
    add(`values of ${place}`, ...schema.propertyNames?.enum ?? []);
    for (const [key, child] of Object.entries(schema.properties ?? {})) {
      add(`keys of ${place}`, key);
      addSchema(`${place}.${key}`, child);
    }
    const { anyOf, oneOf, allOf, items, additionalProperties } = schema;
    for (const part of [anyOf, oneOf, allOf, items, additionalProperties].flat()) {
      if (typeof part === "object") addSchema(place, part);
    }
  }

  function addContent(heading: string, content = {}) {
    for (const [type, { schema }] of Object.entries<{ schema: object }>(content)) {
      const name = nameOf(schema);
      add(heading, name ? `${type}:${name}` : type);
      if (name) addSchema(name, schema);
      // A body that has become one of several is still taken.
      const choices = heading.startsWith("bodies") && components.schemas[name]?.anyOf || [];
      for (const choice of choices.map(nameOf).filter(Boolean)) add(heading, `${type}:${choice}`);
    }
  }

  for (const path of Object.keys(paths)) {
    for (const method of Object.keys(paths[path])) {
      const { operationId, parameters = [], requestBody, responses } = paths[path][method];
      add("routes", `${method.toUpperCase()}:${path}`);
      for (const { name, in: place, schema } of parameters) {
        if (place !== "path") add(`${place} options of ${operationId}`, name);
        addSchema(`${operationId}?${name}`, schema);
      }
      addContent(`bodies of ${operationId}`, requestBody?.content);
      for (const status of Object.keys(responses)) {
        addContent(`answers of ${operationId}`, responses[status].content);
      }
    }
  }
  return surface;
}
