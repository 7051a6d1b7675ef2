import { z } from "zod";
import { unknownName } from "../values/nearest.ts";

/** A strict object that suggests the nearest key for one that it does not know. */
export function object<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === "unrecognized_keys"
        ? issue.keys.map((key) => unknownName("key", key, Object.keys(shape))).join(" ")
        : undefined,
  });
}
