namespace Probabilistic.Benchmarks;

/// <summary>
/// What the score costs beside the filter that it follows, on the tank record and on that record four times over.
/// </summary>
internal static class ScoreSection
{
    private const int Particles = 1000;

    public static void Run(Bench bench)
    {
        Markdown.Table(
            "The score against a likelihood pass, on the tanks with 1,000 particles",
            "Steps",
            "Score, ns a particle-step",
            "Pass",
            "Ratio"
        );
        var record = TankRecord.Read(bench.Tanks.File).Estimation;
        foreach (var repeats in (int[])[1, 4])
        {
            double[] Repeated(double[] values) => [.. Enumerable.Repeat(values, repeats).SelectMany(copy => copy)];
            var workload = bench.Tanks with
            {
                Model = TankModel.Tanks(new(Repeated(record.Pump), Repeated(record.Level)), TankModel.NearerStart),
                Steps = repeats * record.Level.Length,
            };
            var (score, pass) = (
                Workload.Filter(Particles).Score(workload.Model, withHessian: false),
                workload.Pass(Workload.Filter(Particles))
            );
            Clock.WarmUp(() => score.At(workload.Point));
            Clock.WarmUp(() => pass());
            var times = bench.InTurns(
                () => Clock.Nanoseconds(() => score.At(workload.Point), 3),
                () => Clock.Nanoseconds(() => pass(), 3)
            );
            Markdown.Row(
                $"{workload.Steps:N0}",
                $"{times[0].Median / Particles / workload.Steps:F1}",
                $"{times[1].Median / Particles / workload.Steps:F1}",
                times[0] / times[1]
            );
        }
    }
}
