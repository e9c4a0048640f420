namespace Probabilistic.Parameters;

/// <summary>The leapfrog's step, tuned by dual averaging with the constants of Hoffman and Gelman (2014).</summary>
/// <param name="Present">The step to try next.</param>
/// <param name="Settled">The average, which is the step to keep.</param>
/// <param name="Origin">The step towards which early tries are drawn.</param>
/// <param name="Shortfall">The running mean of the wanted acceptance less the actual one.</param>
/// <param name="Count">The moves taken in.</param>
internal sealed record StepSize(double Present, double Settled, double Origin, double Shortfall, int Count)
{
    private const double Shrinkage = 0.05;
    private const double Delay = 10;
    private const double Forgetting = 0.75;

    public static StepSize From(double step) => new(step, step, 2 * step, 0, 0);

    public StepSize After(double acceptance, double wanted)
    {
        const double MostLogChange = 30;
        var count = Count + 1;
        var shortfall = double.Lerp(Shortfall, wanted - acceptance, 1 / (count + Delay));
        var logChange = Math.Clamp(Math.Sqrt(count) * shortfall / Shrinkage, -MostLogChange, MostLogChange);
        var present = Origin * Math.Exp(-logChange);
        var settled = Settled * Math.Pow(present / Settled, Math.Pow(count, -Forgetting));
        return new StepSize(present, settled, Origin, shortfall, count);
    }
}
