using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// While a search is far from the top, parameters of little effect drift, and may settle on a plateau or a lesser peak.
/// So short searches set out again from halfway back, and the best of them is finished and compared with the first.
/// </summary>
/// <param name="setting">The fit.</param>
/// <param name="searches">Has just ended the first search, and is left at the better end.</param>
/// <param name="start">Where the first search began.</param>
/// <param name="stream">The random numbers.</param>
internal sealed class Restarts(SearchSetting setting, SearchSequence searches, Point start, RandomStream stream)
{
    // As shares of the first search's work.
    private const double ShortShare = 0.35;
    private const double FinishingShare = 0.5;
    private const int MostRestarts = 3;

    private readonly RandomSequence random = new(stream);

    /// <param name="firstWork">What the first search took.</param>
    /// <param name="workLeft">The most that these may take.</param>
    public IEnumerable<Point> Run(double firstWork, double workLeft)
    {
        var count = Math.Min((int)((workLeft / firstWork - FinishingShare) / ShortShare), MostRestarts);
        if (count < 1)
            yield break;
        var effort = firstWork / LikelihoodSearch.StandardWork;
        var first = Judged(firstWork);
        End? best = null;
        for (var restart = 0; restart < count; restart++)
        {
            var end = (best?.Height > first.Height ? best : first).Point;
            double[] halfway = [.. start.Unconstrained.Zip(end.Unconstrained, (from, to) => 0.5 * (from + to))];
            searches.Reached = new LikelihoodProbe(setting).PointAt(halfway) ?? start;
            foreach (var point in searches.Follow(new LikelihoodSearch { Effort = ShortShare * effort }))
                yield return point;
            searches.Note(", from halfway back");
            var reached = Judged(firstWork);
            best = best?.Height > reached.Height ? best : reached;
        }

        searches.Reached = best!.Point;
        foreach (var point in searches.Follow(new LikelihoodSearch { Effort = FinishingShare * effort }))
            yield return point;
        var highest = new[] { Judged(firstWork), best, first }.MaxBy(end => end.Height)!;
        (searches.Reached, searches.Shape, searches.WasRising) = (highest.Point, highest.Shape, highest.WasRising);
    }

    private End Judged(double searchWork)
    {
        var judge = new Verification(setting, searches.Reached, searchWork, random.Stream());
        var height = judge.Measure().Log;
        searches.Work += judge.Work;
        return new End(searches.Reached, height, searches.Shape, searches.WasRising);
    }

    private sealed record End(Point Point, double Height, Matrix<double>? Shape, bool WasRising);
}
