import { dirname, join } from "node:path";
import { defineProtocol } from "../ipc/protocol.js";
import type { Component } from "../packages/package.js";
import { describeFailure } from "../routing/failure.js";
import { isExternal } from "../routing/route.js";
import type { Trail } from "../routing/trail.js";
import { stringify, type JsonObject } from "../source/json.js";
import { LIMITS } from "../source/limits.js";
import { isError, warning } from "../source/problem.js";
import { SourceFile } from "../source/source-file.js";
import { quote } from "../source/words.js";
import { packagedConfig } from "./config.js";
import { ComponentError, reasonIn } from "./errors.js";
import { LiveInstance } from "./instance.js";
import { connect, walk } from "./open.js";

/** What a resolver gives for a URL: a manifest, as CML text or as a value; or another URL to load in its place. */
export type Resolved = { manifest: string | JsonObject } | { url: string };

export const Resolver = defineProtocol<{ Resolve(url: string): Resolved }>(
  "fuchsia.component.resolution.Resolver",
);

/** Loads an instance's manifest and creates its static children. A failure leaves it unresolved. */
export async function resolve(instance: LiveInstance): Promise<void> {
  if (instance.isGone) throw died(instance);
  if (instance.component) return;
  await instance.coalesce("resolve", async () => {
    try {
      let component = instance.spec.component ?? (await find(instance));
      for (const interceptor of instance.realm.interceptors)
        component = interceptor.resolve?.(instance, component) ?? component;
      if (instance.isGone) throw died(instance);
      adopt(instance, component);
    } catch (thrown) {
      instance.resolveFault = reasonIn(thrown);
      if (instance.isGone) throw died(instance);
      const status = thrown instanceof ComponentError ? thrown.status : "NOT_FOUND";
      throw new ComponentError(
        "INSTANCE_CANNOT_RESOLVE",
        `${quote(instance.url)} cannot be resolved: ${instance.resolveFault}`,
        status,
      );
    }
  });
}

export function died({ moniker }: LiveInstance): ComponentError {
  return new ComponentError("INSTANCE_DIED", `${quote(moniker)} has been shut down`);
}

/** Makes `component` the instance's own. */
export function adopt(instance: LiveInstance, component: Component): void {
  const { realm } = instance;
  const { problems, valid, decl } = component.manifest;
  if (!valid) {
    const errors = problems.filter(isError);
    for (const problem of errors) realm.report(problem);
    const { file, line, message } = errors[0]!;
    throw new Error(`its manifest is invalid: ${file}:${line}: ${message}`);
  }
  if (instance.depth > LIMITS.realmDepth)
    throw new Error(`the realm is deeper than the limit of ${LIMITS.realmDepth} levels`);
  checkRoom(instance, decl.children.size);
  for (let above = instance; above.parent && above.collection === undefined; above = above.parent) {
    if (above.parent.component === component)
      throw new Error(
        `the realm contains itself: ${quote(above.parent.moniker)} has the same manifest`,
      );
  }

  instance.packagedConfig = packagedConfig(instance, component);
  instance.component = component;
  instance.resolveFault = undefined;
  instance.lifecycle.advance("resolve");
  for (const { name, url, startup, onTerminate } of decl.children.values()) {
    new LiveInstance(realm, instance, {
      name,
      url: url.value,
      eager: startup === "eager",
      rebootOnTerminate: onTerminate === "reboot",
    });
  }
  realm.events.emit("lifecycle", { type: "resolved", instance });
}

export function checkRoom({ realm }: LiveInstance, more: number): void {
  if (realm.population + more <= LIMITS.instances) return;
  throw new ComponentError(
    "INTERNAL",
    `the realm would have more than the limit of ${LIMITS.instances.toLocaleString("en-US")} instances`,
  );
}

async function find(instance: LiveInstance): Promise<Component> {
  const link = instance.realm.router.resolverLinkOf(instance);
  const trail = link && (await walk(instance, link));
  if (trail?.outcome.kind === "error") {
    const status = trail.outcome.code === "resolver-not-in-environment" ? "NOT_FOUND" : "INTERNAL";
    throw new ComponentError("INSTANCE_CANNOT_RESOLVE", describeFailure(trail.outcome), status);
  }
  const isServed =
    trail?.outcome.kind === "ok" &&
    trail.outcome.source.kind !== "builtin" &&
    !isExternal(trail.outcome);
  return isServed ? askResolver(instance, trail) : fromTree(instance, instance.url);
}

function fromTree({ realm, parent }: LiveInstance, url: string): Component {
  const found = realm.tree.resolve(url, parent?.component);
  if (!found.component) throw new Error(found.reason);
  if (found.guess) realm.report(warning("guessed-url", found.guess));
  return found.component;
}

async function askResolver(instance: LiveInstance, trail: Trail): Promise<Component> {
  const [resolver, server] = Resolver.request();
  instance.served.adopt(server.peer);
  connect(trail, server);
  const answer = await resolver.Resolve(instance.url).finally(() => resolver.close());
  if ("url" in answer) return fromTree(instance, answer.url);

  // The manifest shares its parent's package, and finds its own children and shards as if it lay beside the parent's.
  const { manifest, package: pkg } = instance.parent!.component!;
  const text = typeof answer.manifest === "string" ? answer.manifest : stringify(answer.manifest);
  const path = join(dirname(manifest.file.path), `${instance.name}.resolved.cml`);
  return instance.realm.tree.load(
    new SourceFile(path, instance.url, { text, encoding: "utf-8", bom: false }),
    pkg,
  );
}

/** Resolves the instances that some routes pass through, until `trails` gives all that can be known. */
export async function resolveAlong(trails: () => readonly Trail[]): Promise<void> {
  const tried = new Set<unknown>();
  for (;;) {
    const pending = trails().flatMap(({ outcome }) =>
      outcome.kind === "error" && outcome.code === "resolve-failed" && !tried.has(outcome.at)
        ? [outcome.at as LiveInstance]
        : [],
    );
    if (pending.length === 0) return;
    for (const instance of pending) tried.add(instance);
    await Promise.allSettled(pending.map(resolve));
  }
}
