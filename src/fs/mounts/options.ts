// The `mounts` and `mask` options.

export interface Mount {
  source: string | URL;
  target: string;
  mode?: "overlay" | "ro" | "rw";
}

export interface MountPlan {
  mounts: readonly Mount[];
  mask: readonly string[];
}

export const checkMounts = (mounts: readonly Mount[], mask: readonly string[]): MountPlan => ({ mounts, mask });
