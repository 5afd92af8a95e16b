import type { CheckpointSettings, Plan } from '../../plan/plan.js';
import { RestoredJob } from '../checkpoints/restored-job.js';
import { CheckpointStore } from '../checkpoints/store.js';
import { Coordinator, type JobParts } from './coordinator.js';

/** What one run of a checkpointed job starts with. */
export interface Resumption {
  readonly settings: CheckpointSettings;
  readonly restored: RestoredJob;
  coordinate(parts: JobParts): Coordinator;
}

/** Holds a job's checkpoint directory over all its runs in this process. */
export class Recovery {
  private constructor(
    private readonly plan: Plan,
    private readonly settings: CheckpointSettings,
    private readonly store: CheckpointStore,
  ) {}

  static async open(plan: Plan, settings: CheckpointSettings): Promise<Recovery> {
    return new Recovery(plan, settings, await CheckpointStore.open(settings.directory));
  }

  async resume(): Promise<Resumption> {
    const { plan, settings, store } = this;
    const restored = new RestoredJob(plan, await store.load());
    return { settings, restored, coordinate: (parts) => new Coordinator(store, restored, parts) };
  }

  close(): void {
    this.store.close();
  }
}
