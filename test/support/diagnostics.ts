import { reportDiagnostics } from "../../src/core/diagnostics.ts";

/** The warnings of a result that has `diagnostics`, as sentences. */
export const listWarnings = ({ diagnostics }) => reportDiagnostics(diagnostics).warnings;
