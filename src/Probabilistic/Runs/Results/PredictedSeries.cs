namespace Probabilistic.Runs;

/// <summary>The predicted values of one name.</summary>
/// <param name="Name">The site's name.</param>
/// <param name="IsObserved">Whether it is an observation rather than a state.</param>
/// <param name="First">How many values of that name come before the predicted ones.</param>
/// <param name="Draws">The values of each run. Where a model branches, runs may differ in length.</param>
internal sealed record PredictedSeries(string Name, bool IsObserved, int First, double[][] Draws)
{
    public bool IsAngle { get; init; }
}
