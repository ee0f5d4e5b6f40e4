export interface Pose {
  easting: number;
  northing: number;
  yaw: number;
}

const LONGEST_GLIDE_MS = 1200;
const REDUCED_MOTION = matchMedia("(prefers-reduced-motion)");

/** Smooths the steps between reports. It only interpolates: a silent truck never moves on. */
export class Glide {
  private from: Pose;
  private startMs = Number.NEGATIVE_INFINITY;
  private spanMs = 1;

  constructor(private to: Pose) {
    this.from = to;
  }

  moveTo(pose: Pose, nowMs: number): void {
    this.from = REDUCED_MOTION.matches ? pose : this.at(nowMs);
    this.to = pose;
    this.spanMs = Math.min(1.15 * (nowMs - this.startMs) + 1, LONGEST_GLIDE_MS);
    this.startMs = nowMs;
  }

  isMoving(nowMs: number): boolean {
    return this.from !== this.to && nowMs < this.startMs + this.spanMs;
  }

  msToCover(metres: number): number {
    const { from, to } = this;
    return (
      (this.spanMs * metres) / Math.hypot(to.easting - from.easting, to.northing - from.northing)
    );
  }

  at(nowMs: number): Pose {
    const share = Math.min((nowMs - this.startMs) / this.spanMs, 1);
    const { from, to } = this;
    const turn = Math.atan2(Math.sin(to.yaw - from.yaw), Math.cos(to.yaw - from.yaw));
    return {
      easting: from.easting + share * (to.easting - from.easting),
      northing: from.northing + share * (to.northing - from.northing),
      yaw: from.yaw + share * turn,
    };
  }
}
