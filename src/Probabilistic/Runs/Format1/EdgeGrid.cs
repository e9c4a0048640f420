using Probabilistic.Modelling;

namespace Probabilistic.Runs;

/// <summary>A grid whose stages read their inputs on the very edges of a step, as the digests of format 1 did.</summary>
internal sealed record EdgeGrid : TimeGrid
{
    public EdgeGrid(TimeGrid grid)
        : base(grid) { }

    public override Real[] Evaluate(Func<double, Real[], Real[]> function, double steps, double margin, Real[] state)
    {
        try
        {
            return Equations.Evaluate(function, Site, At(steps), state);
        }
        catch (Exception failure) when (failure is not OperationCanceledException)
        {
            // An input need not exist on the edge, and a digest has to go on to see the rest of the data.
            return base.Evaluate(function, steps, margin, state);
        }
    }
}
