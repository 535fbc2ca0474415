import { Counter, Gauge, Registry } from 'prom-client';
import type { Health, Metric } from '../ports/monitoring.ts';
import { json, type Routes } from './http.ts';

/** `/health`, and `/metrics` for Prometheus. */
export function monitoringRoutes(fleet: string, health: () => Health, metrics: () => readonly Metric[]): Routes {
  return {
    'GET /health'() {
      const now = health();
      return json(now, now.status === 'failing' ? 503 : 200);
    },
    async 'GET /metrics'() {
      const registry = new Registry();
      for (const { name, help, samples } of metrics()) {
        const labelNames = ['fleet', ...Object.keys(samples[0][0])];
        const settings = { name: `wattmesh_${name}`, help, labelNames, registers: [registry] };
        const metric = name.endsWith('_total') ? new Counter(settings) : new Gauge(settings);
        for (const [labels, value] of samples) metric.inc({ fleet, ...labels }, value);
      }
      return { type: registry.contentType, body: await registry.metrics() };
    },
  };
}
