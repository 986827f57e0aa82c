import { InputError } from "../core/errors.ts";
import { createMessage, type Message } from "../core/messages.ts";

/** Throws a BAD_OPTION error with the message `template` unless `condition` is truthy. */
export function assertOption(condition: unknown, template: string, values?: Message["values"]): asserts condition {
  if (!condition) throw new InputError("BAD_OPTION", createMessage(template, values));
}
