using System.Runtime.CompilerServices;
using Probabilistic;
using static Probabilistic.Dsl;

Console.WriteLine($"Dynamic code: {RuntimeFeature.IsDynamicCodeSupported}");
var model = River(Dataset.Read(args[0])["flow"]);

// The likelihood is exact for this model, and so is its maximum.
var fit = model.Fit(seed: 1);
Console.WriteLine(fit);
Require("q", fit.Parameters["q"].Value, expected: 1463.9, tolerance: 1);
Require("r", fit.Parameters["r"].Value, expected: 15105.4, tolerance: 10);

// With 1,000 particles the estimate's sd is 0.35.
foreach (var execution in (Execution[])[Execution.Columns, Execution.Coroutines])
{
    var filtered = new ParticleFilter { Execution = execution, Seed = 1 }.Run(model.Fix(("q", 1469.1), ("r", 15099)));
    Console.WriteLine(filtered);
    Require($"The log-likelihood on {execution}", filtered.LogLikelihood, expected: -639.7117, tolerance: 4 * 0.35);
}

static IEnumerable<Checkpoint> River(double[] flow)
{
    yield return Parameter(InverseGamma(shape: 2, scale: 2000), out var q);
    yield return Parameter(InverseGamma(shape: 2, scale: 20000), out var r);
    yield return Sample(Normal(1000, sd: 500), out var level);
    foreach (var y in flow)
    {
        yield return Observe(Normal(level, Sqrt(r)), y);
        yield return Sample(Normal(level, Sqrt(q)), out level);
    }
}

static void Require(string name, double actual, double expected, double tolerance)
{
    if (!(Math.Abs(actual - expected) <= tolerance))
        throw new InvalidOperationException($"{name} is {actual}, not within {tolerance} of {expected}.");
}
