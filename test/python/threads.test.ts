import { expect, test } from "vitest";
import { abortOnOutput, evaluate, shared } from "./support.js";

const box = shared();
const value = (code) => evaluate(box.sandbox, `import gc, queue, sys, threading, time\n${code}`);

const TOGETHER = `
def together(function, count):
    threads = [threading.Thread(target=function, args=[n]) for n in range(count)]
    for thread in threads: thread.start()
    for thread in threads: thread.join()
seen = []`;

test("each thread keeps its own exception, context and depth while others run", async () => {
  const code = `${TOGETHER}
import contextvars
variable = contextvars.ContextVar("variable", default=None); meet = threading.Barrier(3)
def descend(depth):
    if depth: return descend(depth - 1) + 1
    meet.wait(); gc.collect(); meet.wait()
    return 0
def work(n):
    fresh = variable.get(), sys.exception(); variable.set(n)
    try: raise KeyError(n)
    except KeyError: seen.append((descend(900), sys.exception().args[0], variable.get(), *fresh))
variable.set("main")
try: 1 / 0
except ZeroDivisionError: together(work, 3); handled = sys.exception()
sorted(seen) == [(900, n, n, None, None) for n in range(3)], type(handled).__name__, variable.get()`;
  expect(await value(code)).toBe("(True, 'ZeroDivisionError', 'main')");
});

test("a thread may wait inside a generator, or inside a call from C", async () => {
  const code = `${TOGETHER}
def ticks():
    for n in range(30): time.sleep(0); yield n
def work(n):
    total = 0
    for tick in ticks(): total += tick
    seen.append(total + sum(ticks()))
together(work, 3); seen`;
  expect(await value(code)).toBe("[870, 870, 870]");
});

test("finished threads leave no memory behind", async () => {
  const code = `${TOGETHER}
import decimal
def round_():
    for _ in range(10): together(lambda n: (decimal.Decimal(n) / 3, time.sleep(0)), 30)
    gc.collect(); return sys.getallocatedblocks()
round_(); before = round_(); round_() - before < 100`;
  expect(await value(code)).toBe("True");
});

test("a waiting thread goes on in a later call", async () => {
  await value(`
jobs, done = queue.Queue(), []
def serve():
    while (job := jobs.get()) is not None: done.append(job)
threading.Thread(target=serve).start(); jobs.put(1)`);
  expect(await value("jobs.put(2); jobs.put(None); list(done)")).toBe("[1]");
  expect(await value("done")).toBe("[1, 2]");
});

test("stopping a call ends its busy threads, and keeps the globals and idle pools", async () => {
  await value(`
from concurrent.futures import ThreadPoolExecutor
idle = ThreadPoolExecutor(1); idle.submit(int).result()
def spin(_):
    print("spinning")
    while True: pass`);
  const result = await box.sandbox.executePython("list(ThreadPoolExecutor(2).map(spin, range(99)))", abortOnOutput());
  expect([result.error.name, result.interpreterRestarted]).toEqual(["AbortError", false]);
  expect(await value("idle.submit(abs, -1).result()")).toBe("1");
});
