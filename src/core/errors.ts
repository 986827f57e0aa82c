import { createMessage, formatMessage, type Message } from "./messages.ts";

/** Base class of every error that Tellurion throws deliberately. `code` is stable; the message may change. */
export class TellurionError extends Error {
  override name = "TellurionError";
  readonly code: string;
  /** The unformatted message, which `formatMessage` renders with a front end's option names. */
  readonly detail: Message | string;

  constructor(code: string, detail: Message | string, options?: ErrorOptions) {
    super(formatMessage(detail), options);
    this.code = code;
    this.detail = detail;
  }

  /** @internal Replaces the message in place, and keeps the class, the code and the stack. */
  amend(detail: Message): this {
    return Object.assign(this, { detail, message: formatMessage(detail) });
  }
}

/** Invalid input or options. The message gives the cause, its location and a hint. The command exits with 2. */
export class InputError extends TellurionError {
  override name = "InputError";
}

/** The engine could not load, ran out of memory, lost a worker or did not converge. The command exits with 1. */
export class EngineError extends TellurionError {
  override name = "EngineError";
}

export const createInputError = (code: string, template: string, values?: Message["values"]): InputError =>
  new InputError(code, createMessage(template, values));

export const createOptionError = (template: string, values?: Message["values"]): InputError =>
  createInputError("BAD_OPTION", template, values);
