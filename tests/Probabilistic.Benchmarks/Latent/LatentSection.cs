using System.ComponentModel;
using System.Globalization;

namespace Probabilistic.Benchmarks;

/// <summary><see cref="LaplaceFit"/> and <c>model.Fit()</c>, against TMB, lme4 and nlme where those are installed.</summary>
internal static class LatentSection
{
    public const string Name = "latent";

    public static void Run(Bench bench, RowOptions options)
    {
        LatentProblem[] runnable =
        [
            .. LatentProblem.All.Where(problem => options.Runs(problem.Name, [problem.File], bench.GivenFolder)),
        ];
        Markdown.Table(
            "Random effects and latent states, in seconds",
            "Problem",
            "Peer",
            "Reached",
            "Seconds",
            "LaplaceFit",
            "Seconds",
            "Ratio",
            "Fit()",
            "Seconds",
            "Ratio",
            "Right"
        );
        foreach (var problem in runnable)
            Compare(bench, problem);
    }

    private static void Compare(Bench bench, LatentProblem problem)
    {
        var model = problem.Load(Path.Combine(bench.GivenFolder!, problem.File));
        var (named, automatic, seed) = (default(Fit), default(Fit), 0);
        void Named() => named = new LaplaceFit { Corrects = problem.IsExact, Seed = seed }.Run(model);
        void Automatic() => automatic = model.Fit(++seed);

        var peer = problem.Peer is null ? null : Peer(bench, problem);
        Clock.WarmUp(Automatic);
        seed = 0;
        var times = bench.InTurns(() => Clock.Nanoseconds(Automatic) / 1e9, () => Clock.Nanoseconds(Named) / 1e9);
        object Ratio(Series own) => peer is null ? "" : own / peer.Value.Seconds;
        Markdown.Row(
            problem.Name,
            peer is null && problem.Peer is not null ? $"{problem.Peer} is not installed" : problem.Peer ?? "",
            $"{peer?.Reached:F2}",
            $"{peer?.Seconds.Median:F3}",
            $"{named!.LogLikelihood:F2}",
            $"{times[1].Median:F3}",
            Ratio(times[1]),
            $"{automatic!.LogLikelihood:F2} ± {automatic.LogLikelihoodError:F2}",
            $"{times[0].Median:F3}",
            Ratio(times[0]),
            bench.Check(
                Math.Abs(named.LogLikelihood - problem.Known) < 0.02 && automatic.Warnings.Count == problem.Warnings
            )
        );
    }

    /// <summary>Null if R or the package is not installed.</summary>
    private static (double Reached, Series Seconds)? Peer(Bench bench, LatentProblem problem)
    {
        string[] arguments =
        [
            Path.Combine(bench.BaselineFolder, "latent.R"),
            bench.BaselineFolder,
            bench.GivenFolder!,
            problem.Name,
            $"{bench.TurnCount}",
        ];
        try
        {
            if (
                Child.Run(new("Rscript", arguments)).Split('\n')[^1].Split(' ', StringSplitOptions.RemoveEmptyEntries)
                is not ["result", .. var words]
            )
                return null;

            var figures = Array.ConvertAll(words, word => double.Parse(word, CultureInfo.InvariantCulture));
            return (figures[0], new Series(figures[1..]));
        }
        catch (Win32Exception)
        {
            return null;
        }
    }
}
