// Structured config: where each field's value comes from.
import { describeType, misfit, zeroOf, type ConfigType } from "../cml/config.js";
import type { Use } from "../cml/decl.js";
import type { Component } from "../packages/package.js";
import { describeFailure } from "../routing/failure.js";
import { declOf } from "../routing/instance.js";
import { entriesOf, membersOf, valueOf, type Json } from "../source/json.js";
import { parseJson } from "../source/parse.js";
import { warning, type Problem } from "../source/problem.js";
import { SourceFile } from "../source/source-file.js";
import { listOf, quote } from "../source/words.js";
import { ComponentError } from "./errors.js";
import type { LiveInstance } from "./instance.js";
import { refuse, statusOf, walk } from "./open.js";
import type { ConfigValues } from "./runner.js";

const fault = (reason: string) => new ComponentError("INSTANCE_CANNOT_RESOLVE", reason, "INTERNAL");

/** The values from the component's package, with its parent's overrides on top. */
export function packagedConfig(instance: LiveInstance, component: Component): ConfigValues {
  const { config: schema, uses } = component.manifest.decl;
  if (schema.size === 0) return {};
  const values = new Map([...valueFile(instance, component), ...entriesOf(component.values ?? {})]);
  for (const [key, value] of instance.spec.configOverrides ?? []) {
    if (schema.get(key)?.mutableByParent === false)
      throw fault(
        `the config field ${quote(key)} cannot be overridden: it lacks mutability: ["parent"]`,
      );
    values.set(key, value);
  }
  for (const [key, value] of values) {
    const type = schema.get(key)?.type;
    const why = type ? misfit(value, type) : "there is no such field";
    if (why) throw fault(`the value for the config field ${quote(key)} does not fit: ${why}`);
  }

  const unset = [...schema.keys()].filter((key) => !values.has(key));
  const unrouted = unset.filter((key) => !uses.some((use) => use.config?.key === key));
  if (unrouted.length > 0) {
    const { file, document } = component.manifest;
    const message = `no value is given for the config ${listOf(unrouted.map(quote), "and")}, so zero values are used; a device would not resolve the component`;
    const description = `put the values in ${valuePathOf(file.name)}`;
    instance.realm.report(
      warning("config-values-missing", message, document.config?.node, { fix: { description } }),
    );
  }
  return Object.fromEntries([
    ...unset.map((key) => [key, zeroOf(schema.get(key)!.type)] as const),
    ...values,
  ]);
}

function valuePathOf(manifestPath: string): string {
  return `${manifestPath.replace(/\.cml$/, "")}.values.json5`;
}

function valueFile({ realm }: LiveInstance, { manifest }: Component): Map<string, Json> {
  const { sources } = realm.tree;
  const path = valuePathOf(manifest.file.path);
  if (!sources.isFile(path)) return new Map();
  const file = sources.read(path);
  const problems: Problem[] = file instanceof SourceFile ? [] : [file];
  const root = file instanceof SourceFile ? parseJson(file, problems) : undefined;
  for (const problem of problems) realm.report(problem);
  if (root?.kind !== "object")
    throw fault(`${sources.nameOf(path)} does not hold an object of config values`);
  return new Map(Array.from(membersOf(root), ([key, { value }]) => [key, valueOf(value)]));
}

/** The values for one run: config capabilities over the packaged values, and a developer's over both. */
export async function configForRun(instance: LiveInstance): Promise<ConfigValues> {
  const values = new Map(Object.entries(instance.packagedConfig));
  for (const use of declOf(instance).uses) {
    const value = use.config && (await routedValue(instance, use));
    if (value !== undefined) values.set(use.config!.key, value);
  }
  for (const [key, value] of instance.realm.configOverrides.get(instance.moniker) ?? []) {
    const type = configTypeOf(instance, key);
    const why = type ? misfit(value, type) : "there is no such field";
    if (why)
      throw new ComponentError(
        "INSTANCE_CANNOT_START",
        `the override of the config field ${quote(key)}${type ? ` (${describeType(type)})` : ""} does not fit: ${why}`,
        "INTERNAL",
      );
    values.set(key, value);
  }
  return Object.freeze(Object.fromEntries(values));
}

function configTypeOf(instance: LiveInstance, key: string): ConfigType | undefined {
  const decl = declOf(instance);
  return (
    decl.config.get(key)?.type ?? decl.uses.find((use) => use.config?.key === key)?.config?.type
  );
}

async function routedValue(instance: LiveInstance, use: Use): Promise<Json | undefined> {
  const trail = await walk(instance, use);
  const { outcome } = trail;
  if (outcome.kind === "ok" && outcome.source.kind === "component")
    return outcome.source.capability.config?.value;
  if (outcome.kind === "void") return use.config!.default;

  if (outcome.kind === "error") refuse(trail, outcome);
  // Only "transitional" excuses a broken route. What lies above the root is absent, not broken.
  const excused =
    outcome.kind === "error"
      ? use.availability === "transitional" && statusOf(outcome) === "NOT_FOUND"
      : use.availability !== "required";
  if (excused) return use.config!.default;
  const why =
    outcome.kind === "error"
      ? describeFailure(outcome)
      : `nothing above the root provides config ${quote(use.sourceName)}`;
  throw new ComponentError("INSTANCE_CANNOT_START", why, "INTERNAL");
}
