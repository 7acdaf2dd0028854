package org.treecast.daemon.http;

import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.function.ToDoubleFunction;

/** Adds metrics that have one series for each of some named items, such as links or groups. */
record LabelledSeries<V>(MetricSnapshots.Builder all, String label, List<Map.Entry<String, V>> items) {
    LabelledSeries<V> where(Predicate<V> test) {
        return new LabelledSeries<>(
                all,
                label,
                items.stream().filter(item -> test.test(item.getValue())).toList());
    }

    void gauge(String name, String help, ToDoubleFunction<V> value) {
        GaugeSnapshot.Builder gauge =
                GaugeSnapshot.builder().name("treecast_" + name).help(help);
        items.forEach(item -> gauge.dataPoint(GaugeSnapshot.GaugeDataPointSnapshot.builder()
                .labels(Labels.of(label, item.getKey()))
                .value(value.applyAsDouble(item.getValue()))
                .build()));
        all.metricSnapshot(gauge.build());
    }

    void counter(String name, String help, ToDoubleFunction<V> value) {
        CounterSnapshot.Builder counter =
                CounterSnapshot.builder().name("treecast_" + name).help(help);
        items.forEach(item -> counter.dataPoint(CounterSnapshot.CounterDataPointSnapshot.builder()
                .labels(Labels.of(label, item.getKey()))
                .value(value.applyAsDouble(item.getValue()))
                .build()));
        all.metricSnapshot(counter.build());
    }
}
