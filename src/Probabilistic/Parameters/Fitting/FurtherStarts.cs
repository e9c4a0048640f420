using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>Where a search ended, and how high that is.</summary>
internal sealed record Peak(Point Point, double Height);

/// <summary>
/// Repeats a search from dispersed starts while that is cheap, and for longer where they keep ending at different
/// peaks.
/// </summary>
/// <param name="setting">The search that they belong to.</param>
/// <param name="method">The method of each.</param>
/// <param name="workOfOne">What one is expected to take.</param>
/// <param name="height">Judges an end, on any thread.</param>
/// <param name="tie">Ends that are closer in height than this are taken for one peak.</param>
internal sealed class FurtherStarts(
    SearchSetting setting,
    FittingAlgorithm method,
    double workOfOne,
    Func<Point, RandomStream, double> height,
    double tie
)
{
    /// <summary>About two seconds of one core.</summary>
    public const double CheapWork = 1e10;

    private const int Batch = 8;
    private const int MostStarts = 256;
    private const double WorkAmongPeaks = 3 * CheapWork;
    private const int EnoughReturns = 4;

    private readonly List<Peak> peaks = [];

    /// <summary>The first, and then those of the further starts that could be run.</summary>
    public IReadOnlyList<Peak> Peaks => peaks;

    /// <summary>
    /// Mirror images and relabellings tie, and the user's own start says which is meant: so the first.
    /// </summary>
    public Peak Best => peaks.First(IsTop);

    /// <summary>
    /// Whether the highest peak was reached by only one of many starts, so that a higher may have been missed.
    /// </summary>
    public bool IsInDoubt => peaks.Count > Batch && peaks.Count(IsTop) == 1;

    /// <summary>Null if the fit cannot start there, or leaves the models that it admits.</summary>
    public static Point? TryFit(FittingAlgorithm method, PreparedModel model, Func<Point> start, RandomStream random)
    {
        try
        {
            return start() is { IsInside: true } inside
                ? method.Refit(new ModelEngine(model), new ParameterSpace(model), inside, random)
                : null;
        }
        catch (Exception failure) when (failure.IsOfModel())
        {
            return null;
        }
    }

    public void Run(Point first, RandomStream random)
    {
        peaks.Add(new Peak(first, height(first, random.Child(-1))));
        var tried = 0;
        while (NextBatch(tried) is > 0 and var count)
        {
            var ends = Workers.Map(count, setting.Threads, index =>
                PeakFrom(tried + index, random.Child(tried + index))
            );
            peaks.AddRange(ends.OfType<Peak>());
            tried += count;
        }
    }

    private bool IsTop(Peak peak) => peak.Height >= peaks.Max(other => other.Height) - tie;

    private int NextBatch(int tried)
    {
        if (tried == 0)
            return (int)Math.Min(Batch, CheapWork / workOfOne);
        var returns = peaks.Count(IsTop);
        var isSettled = 2 * returns > peaks.Count || (returns >= EnoughReturns && tried >= 4 * Batch);
        return isSettled || tried < Batch
            ? 0
            : (int)Math.Min(Batch, Math.Min(MostStarts, WorkAmongPeaks / workOfOne) - tried);
    }

    /// <summary>One start in four stays near the model's own, which the user may have had reasons for.</summary>
    private Peak? PeakFrom(int index, RandomStream random)
    {
        Point Start() =>
            index % 4 == 0
                ? StartingPoints.Disperse(setting.Space, random.Child(0), reach: 2)
                : StartingPoints.Scatter(setting.Space, random.Child(0));
        return TryFit(method, setting.Engine.Model, Start, random.Child(1)) is { } end
            ? new Peak(end, height(end, random.Child(2)))
            : null;
    }
}
