using Probabilistic.Engine;
using Probabilistic.States;

namespace Probabilistic.Benchmarks;

/// <summary>The likelihood of an equation and its gradient, against CVODES at the loosest tolerance that is as accurate.</summary>
internal static class OdeSection
{
    public const string Name = "odes";

    private const int Runs = 51;
    private const double Reference = 1e-13;

    // CVODES is not asked to match an exact solution to the last digit.
    private const double LeastError = 1e-9;

    public static void Run(Bench bench)
    {
        Markdown.Table(
            "Equations, in µs",
            "Equation",
            "Result",
            "Relative error",
            "Library",
            "CVODES",
            "Its tolerance",
            "Ratio",
            "Agree"
        );
        foreach (var problem in OdeProblem.All)
        {
            Compare(bench, problem, withGradient: false);
            Compare(bench, problem, withGradient: true);
        }
    }

    private static void Compare(Bench bench, OdeProblem problem, bool withGradient)
    {
        var estimator = new KalmanEstimator(new ModelEngine(new KalmanFilter().Begin(problem.Model(), default).Model));
        double[] Own(double[] point) =>
            withGradient ? estimator.GradientAt(point)!.Gradient : [estimator.LogAt(point, null!)];
        Dictionary<string, double> Peer(double tolerance, int runs) =>
            bench.Odes.Figures(problem.Name.ToLowerInvariant(), $"{tolerance}", withGradient ? "1" : "0", $"{runs}");
        double[] Theirs(double tolerance) =>
            [
                .. Peer(tolerance, 1)
                    .Where(figure => figure.Key.StartsWith(withGradient ? "slope" : "loglik", StringComparison.Ordinal))
                    .Select(figure => figure.Value),
            ];

        var exact = Theirs(Reference);
        double ErrorOf(double[] found) =>
            found.Zip(exact, (one, other) => Math.Abs(one - other)).Max() / exact.Max(Math.Abs);
        var error = ErrorOf(Own(problem.LogRates));
        var tolerance = Enumerable
            .Range(6, 20)
            .Select(halves => Math.Pow(10, -0.5 * halves))
            .FirstOrDefault(each => ErrorOf(Theirs(each)) <= Math.Max(error, LeastError), Reference);

        // The library remembers its latest solves, so every run has a point of its own.
        var done = 0;
        void Work() => Own(Array.ConvertAll(problem.LogRates, logRate => logRate + 1e-13 * ++done));
        Clock.WarmUp(Work);
        var times = bench.InTurns(() => Clock.Nanoseconds(Work, Runs) / 1000, () => Peer(tolerance, Runs)["ns"] / 1000);
        Markdown.Row(
            problem.Name,
            withGradient ? "Gradient" : "Likelihood",
            $"{error:0e0}",
            $"{times[0].Median:F0}",
            $"{times[1].Median:F0}",
            $"{tolerance:0e0}",
            times[0] / times[1],
            bench.Check(error < 1e-4)
        );
    }
}
