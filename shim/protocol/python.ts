// The Python guest's jobs, their outcomes, and the system calls that only it makes.

export const pythonSyscalls = {};
