using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Runs methods one after another, each from the point that the last reached, and keeps their account.
/// </summary>
internal sealed class SearchSequence(SearchSetting setting, Point start)
{
    private readonly RandomSequence random = new(setting.Random.Child(-2));
    private readonly List<string> descriptions = [];
    private Search? running;

    public Point Reached { get; set; } = start;

    public Point Estimate => running?.Estimate ?? Reached;

    /// <summary>The latest method that ran to its end.</summary>
    public FittingAlgorithm? Method { get; private set; }

    /// <summary>That method's idea of the covariance.</summary>
    public Matrix<double>? Shape { get; set; }

    public double Work { get; set; }

    /// <summary>
    /// What the latest method would take from another start, if it only had to tell one peak from another.
    /// </summary>
    public double WorkOfStart { get; private set; }

    /// <summary>Whether the latest method moved at all.</summary>
    public bool HasMoved { get; private set; }

    public bool WasRising { get; set; }

    public string Description
    {
        get
        {
            string[] all = running is null ? [.. descriptions] : [.. descriptions, running.Description];
            var later = all.Skip(1).Select(text => char.ToLowerInvariant(text[0]) + text[1..]);
            return string.Join("; then ", all.Take(1).Concat(later).DefaultIfEmpty("No method yet"));
        }
    }

    public void Note(string remark) => descriptions[^1] += remark;

    /// <summary>A method's iterates. A trust region that cannot go on leaves its last for the next method.</summary>
    public IEnumerable<Point> Follow(FittingAlgorithm method)
    {
        method = method with { UsePriors = setting.Options.UsePriors };
        running = method.SearchFrom(setting with { Random = random.Stream() }, Reached);
        var isSound = true;
        while (isSound && running.Done < running.Total)
        {
            isSound = TryIterate(running);
            yield return running.State.Course[^1];
        }

        HasMoved = !running.Estimate.Values.SequenceEqual(Reached.Values);
        Reached = running.Estimate;
        WorkOfStart = (running as EvolutionSearch)?.WorkToFirstStall ?? running.Work;
        Work += running.Work;
        Shape = running.Shape;
        WasRising = running.IsStillRising;
        Method = isSound ? method : null;
        if (isSound)
            descriptions.Add(running.Description);
        running = null;
    }

    private static bool TryIterate(Search search)
    {
        try
        {
            search.Iterate();
            return true;
        }
        catch (Exception failure) when (search is TrustRegionSearch && failure.IsOfModel())
        {
            return false;
        }
    }
}
