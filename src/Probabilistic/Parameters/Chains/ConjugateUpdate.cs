using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

internal enum ConjugateForm
{
    Normal,
    Beta,
    Gamma,
    InverseGamma,
}

/// <summary>
/// A parameter whose conditional log-density is a sum of two known functions of it, so that three values of the
/// density give its distribution. That needs no tape, and so serves both executors and hierarchical priors. The three
/// points do not depend on the parameter's value and the draw passes a Metropolis–Hastings test, so the update is
/// exact even where the form holds only nearly; where it holds, nothing is rejected.
/// </summary>
/// <param name="Index">The parameter.</param>
/// <param name="Form">The family.</param>
/// <param name="Anchor">The middle of the three points, on the unconstrained scale.</param>
internal sealed record ConjugateUpdate(int Index, ConjugateForm Form, double Anchor)
{
    public static ConjugateUpdate? Detect(int index, Point at, Func<double, double> logDensity)
    {
        var bounds = at.Bounds[index];
        ConjugateForm[] forms =
            !bounds.IsBounded ? [ConjugateForm.Normal]
            : !bounds.HasMin ? []
            : bounds.HasMax ? [ConjugateForm.Beta]
            : [ConjugateForm.InverseGamma, ConjugateForm.Gamma];
        try
        {
            return forms
                .Select(form => new ConjugateUpdate(index, form, at.Unconstrained[index]))
                .FirstOrDefault(conjugate => conjugate.Holds(bounds, logDensity));
        }
        catch (ModelException)
        {
            // The probes go further than the chain might, and the model is not defined there.
            return null;
        }
    }

    /// <summary>The next value, or null if this path gives no proper distribution of the form.</summary>
    public double? Draw(Point point, Func<double, double> logDensity, RandomSequence random)
    {
        var bounds = point.Bounds[Index];
        var present = point.Values[Index];
        var fitted = Fit(bounds, logDensity);
        var drawn = fitted.Draw(new ParticleNoise(random.Stream())).Value;
        if (double.IsNaN(drawn))
            return null;
        var logRatio =
            logDensity(drawn) - fitted.LogDensity(drawn).Value - logDensity(present) + fitted.LogDensity(present).Value;
        return Math.Log(random.Uniform()) < logRatio ? drawn : present;
    }

    private double Probe(Interval bounds, double offset) =>
        bounds.FromUnconstrained(Anchor + offset * (bounds.IsBounded ? 1 : Math.Max(Math.Abs(Anchor), 1)));

    private bool Holds(Interval bounds, Func<double, double> logDensity)
    {
        var fitted = Fit(bounds, logDensity);
        double Gap(double offset) => logDensity(Probe(bounds, offset)) - fitted.LogDensity(Probe(bounds, offset)).Value;
        var gap = Gap(0);
        return ((double[])[-2.3, 0.21, 1.9]).All(offset =>
            Math.Abs(Gap(offset) - gap) < 1e-6 + 1e-9 * Math.Abs(logDensity(Probe(bounds, offset)))
        );
    }

    private Distribution Fit(Interval bounds, Func<double, double> logDensity)
    {
        var middle = Probe(bounds, 0);
        (double First, double Second) Terms(double value) =>
            Form switch
            {
                ConjugateForm.Normal => (value - middle, (value - middle) * (value - middle)),
                ConjugateForm.Beta => (Math.Log(value - bounds.Min), Math.Log(bounds.Max - value)),
                ConjugateForm.Gamma => (Math.Log(value - bounds.Min), value - bounds.Min),
                _ => (Math.Log(value - bounds.Min), 1 / (value - bounds.Min)),
            };

        var atMiddle = logDensity(middle);
        (double First, double Second, double Rise) Change(double value) =>
            (
                Terms(value).First - Terms(middle).First,
                Terms(value).Second - Terms(middle).Second,
                logDensity(value) - atMiddle
            );
        var below = Change(Probe(bounds, -0.5));
        var above = Change(Probe(bounds, 0.5));
        var determinant = below.First * above.Second - below.Second * above.First;
        double first = (below.Rise * above.Second - below.Second * above.Rise) / determinant;
        double second = (below.First * above.Rise - below.Rise * above.First) / determinant;
        return Form switch
        {
            ConjugateForm.Normal => Normal(middle - first / (2 * second), Math.Sqrt(-0.5 / second)),
            ConjugateForm.Beta => new Rescaled(Beta(first + 1, second + 1), bounds.Min, bounds.Max - bounds.Min),
            ConjugateForm.Gamma => new Rescaled(Gamma(first + 1, -1 / second), bounds.Min, 1),
            _ => new Rescaled(InverseGamma(-first - 1, -second), bounds.Min, 1),
        };
    }
}
