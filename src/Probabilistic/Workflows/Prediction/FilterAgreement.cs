using Probabilistic.Numerics;

namespace Probabilistic.Workflows;

/// <summary>
/// Compares repeats of a filter at the same parameter values. A fault of the data or the model shows in all of them
/// alike. Where they disagree the filter has collapsed, in its weights or its ancestry, and says nothing of either.
/// </summary>
internal sealed class FilterAgreement
{
    // In units of a prediction's sd. Filters that keep track differ by about one over the root of their ESS.
    private const double MostDisagreement = 0.5;

    // Beyond this, a residual rests on a few particles even in a sound filter.
    private const double Edge = 2;

    // With a larger share lost, the readings that are left may agree by chance.
    private const double MostShareLost = 0.1;

    private readonly HashSet<(string Name, int Index)> lost = [];

    public FilterAgreement(RunSeries[] observed, OneStepPass[] repeats)
    {
        if (repeats.Length < 2)
            return;
        var count = 0;
        foreach (var series in observed)
        {
            int[] present = series.Present;
            count += present.Length;
            List<double[]> residuals = [];
            foreach (var (order, index) in present.Index())
            {
                OneStep[] steps = [.. repeats.Select(pass => pass.At(series.Name, order)).OfType<OneStep>()];
                if (steps.Length == 0)
                    break;
                if (steps.Length == repeats.Length && Agree(steps))
                    residuals.Add(Array.ConvertAll(steps, ResidualOf));
                else if (lost.Add((series.Name, index)))
                    FirstLost ??= Invariant($"{series.Name}[{index}]");
            }

            IsUseless |= Drift(residuals, repeats.Length);
        }

        IsUseless |= lost.Count > MostShareLost * count;
    }

    /// <summary>Whether the filter's errors could account for any finding.</summary>
    public bool IsUseless { get; }

    public bool HasCollapsed => IsUseless || lost.Count > 0;

    private string? FirstLost { get; }

    public bool HasLost(string name, int index) => lost.Contains((name, index));

    public string Describe(int particles)
    {
        var where = FirstLost is null
            ? "throughout the record"
            : Invariant($"for {lost.Count} of the readings, from {FirstLost} on");
        var consequence = IsUseless
            ? "So the check can say nothing of the data or the model."
            : "Those have no residuals, and are no evidence against the data or the model.";
        return $"The filter collapsed: repeats of it give different predictions {where}. {consequence} "
            + Invariant($"Pass a filter of more than {particles} particles. A vague first state needs very many, ")
            + "and so does a constant that is drawn once, which is better a Parameter.";
    }

    private static double ResidualOf(OneStep step) => Math.Clamp(step.TailProbability.Residual(0.5), -Edge, Edge);

    private static bool Agree(OneStep[] steps)
    {
        var rounding = 1e-9 * steps.Max(step => Math.Abs(step.MeanGap));
        var allowed = MostDisagreement * steps.Average(step => step.Sd) + rounding;
        return Statistics.Sd(Array.ConvertAll(steps, step => step.MeanGap)) <= allowed
            && Statistics.Sd(Array.ConvertAll(steps, ResidualOf)) <= MostDisagreement;
    }

    /// <summary>
    /// Small errors that last, as from a wrong constant, add up. They matter once the repeats differ in the residuals'
    /// mean or mean square by more than chance moves those.
    /// </summary>
    private static bool Drift(List<double[]> residuals, int repeats)
    {
        double Between(Func<double, double> figure) =>
            Statistics.Sd([
                .. Enumerable.Range(0, repeats).Select(repeat => residuals.Sum(row => figure(row[repeat]))),
            ]);
        var chance = Math.Sqrt(residuals.Count);
        return Between(residual => residual) > chance
            || Between(residual => residual * residual) > Math.Sqrt(2) * chance;
    }
}
