using Probabilistic.Executors;
using Probabilistic.Language;
using Probabilistic.Numerics;
using Probabilistic.Parameters;

namespace Probabilistic.Fitting;

/// <summary>Repeats a trust-region fit from dispersed starts, as often as is cheap.</summary>
/// <param name="setting">The search that they belong to.</param>
/// <param name="method">The fit.</param>
/// <param name="workOfOne">What the first start took.</param>
internal sealed class FurtherStarts(SearchSetting setting, TrustRegionFit method, double workOfOne)
{
    /// <summary>About two seconds of one core.</summary>
    public const double CheapWork = 1e10;

    private const int MostStarts = 8;

    // Mirror images and relabellings tie, and the user's own start says which of them is meant.
    private const double Tie = 0.01;

    /// <summary>The highest, or of those that tie with it, the first.</summary>
    public static Point Best(IEnumerable<Point> ends, Func<Point, double> height)
    {
        var measured = ends.Select(end => (Point: end, Height: height(end))).ToArray();
        var top = measured.Max(end => end.Height);
        return measured.First(end => end.Height >= top - Tie).Point;
    }

    /// <summary>Null if the fit cannot start there, or leaves the models that it admits.</summary>
    public static Point? TryFit(FittingAlgorithm method, PreparedModel model, Point start, RandomStream random)
    {
        try
        {
            return start.IsInside ? method.Refit(new Engine(model), new ParameterSpace(model), start, random) : null;
        }
        catch (Exception failure) when (failure.IsOfModel())
        {
            return null;
        }
    }

    public IEnumerable<Point> Ends(RandomStream random)
    {
        var count = (int)Math.Min(MostStarts, CheapWork / workOfOne);
        return Workers.Map(count, setting.Threads, index => EndOf(random.Child(index))).OfType<Point>();
    }

    /// <summary>
    /// An approximate likelihood can be far out, so the filter judges its ends, and the start with them.
    /// </summary>
    public static Point BestByFilter(LikelihoodProbe probe, Point[] ends, Point start, RandomStream random)
    {
        const int TuningPasses = 200;
        FilterTuning.Tune(probe, ends[0], CheapWork / TuningPasses, random.Child(0));
        return Best([.. ends, start], point => probe.Repeat(point.Free, random.Child(1), runs: 4).Log);
    }

    private Point? EndOf(RandomStream random)
    {
        try
        {
            var start = StartingPoints.Disperse(setting.Space, random.Child(0), reach: 2);
            return TryFit(method, setting.Engine.Model, start, random.Child(1));
        }
        catch (ModelException)
        {
            // A dispersed value can make a later prior illegal.
            return null;
        }
    }
}
