using Probabilistic.Engine;
using Probabilistic.States;

namespace Probabilistic.Benchmarks;

/// <summary>An exact likelihood against the C++ program, and its derivatives against that pass.</summary>
internal static class ExactSection
{
    private const int Runs = 101;

    public static void Run(Bench bench)
    {
        Markdown.Table(
            "Exact likelihoods, in ns per reading",
            "Model",
            "Parameters",
            "Library",
            "`more_filters.cpp`",
            "Ratio",
            "Gradient, in passes",
            "Information, in passes",
            "Agree"
        );
        foreach (var size in (int[])[2, 10])
            Compare(bench, $"Kalman, {size} states", ExactModels.Dense(size), "kalman", size);
        Compare(bench, "ODE", ExactModels.Oscillator(), "ode", 1);
    }

    private static void Compare(Bench bench, string title, IEnumerable<Checkpoint> model, string row, int size)
    {
        var prepared = new KalmanFilter().Begin(model, default).Model;
        var estimator = new KalmanEstimator(new ModelEngine(prepared));
        var point = prepared.Parameters.Provisional;
        var own = double.NaN;
        var theirs = double.NaN;
        double TimeBaseline()
        {
            var figures = bench.More.Figures(row, $"{size}", $"{Runs}");
            theirs = figures["loglik_mean"];
            return figures["ns_per_step"];
        }

        static Func<double> Timer(Action work, int runs)
        {
            Clock.WarmUp(work);
            return () => Clock.Nanoseconds(work, runs) / ExactModels.Readings;
        }

        var times = bench.InTurns(
            TimeBaseline,
            Timer(() => own = estimator.LogAt(point, null!), Runs),
            Timer(() => estimator.GradientAt(point), Runs),
            Timer(() => estimator.InformationAt(point), runs: 5)
        );
        Markdown.Row(
            title,
            point.Length,
            $"{times[1].Median:F1}",
            $"{times[0].Median:F1}",
            times[1] / times[0],
            times[2] / times[1],
            times[3] / times[1],
            bench.Check(Math.Abs(own - theirs) < 1e-5)
        );
    }
}
