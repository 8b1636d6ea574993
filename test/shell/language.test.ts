import { describe } from "vitest";
import { testCases } from "../support/cases.js";

describe("everyday scripts", () => testCases("gnu/shell"));
describe("builtins, expansions, options and variables", () => testCases("gnu/shell-language"));
describe("quoting and grammar", () => testCases("gnu/shell-syntax"));
