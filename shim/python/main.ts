// The Python guest: CPython in a sealed realm, on system calls that end at the kernel.

import { Buffer } from "node:buffer";
import { KernelClient } from "../kernel-client.js";
import { connect } from "../link.js";
import type { BootJob } from "../protocol/python.js";
import { Interpreter } from "./interpreter.js";
import { SealedRealm } from "./seal.js";

const kernel = new KernelClient(connect());
const realm = new SealedRealm(new URL("./python/realm.js", import.meta.url));
const { value: job, bytes } = kernel.next<BootJob>(null);
const interpreter = new Interpreter(kernel, job, bytes.length > 0 ? Buffer.from(bytes) : undefined);
realm.start(interpreter.serve, interpreter.systemCallNames, job.maxMemoryBytes);
