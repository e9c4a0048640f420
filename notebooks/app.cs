// The first notebook's work as a file-based app: dotnet run notebooks/app.cs
#:project ../src/Probabilistic

using Probabilistic;
using static Probabilistic.Dsl;

// The record is found from this file, so the app runs from any folder.
var here = (string)AppContext.GetData("EntryPointFileDirectoryPath")!;
var nile = Dataset.Read(Path.Combine(here, "../examples/Nile/nile.csv"));
var model = River(nile["flow"]);

var filtered = new ParticleFilter { Particles = 1000, Seed = 1 }.Run(model.Fix(("q", 1469.1), ("r", 15099)));
Console.WriteLine($"{filtered}\n");

var fit = model.Fit(seed: 1);
Console.WriteLine($"{fit}\n{fit.Profile("q")}\n");

var posterior = model.Posterior(seed: 1);
Console.WriteLine($"{posterior}\n");

var report = Path.Combine(Directory.CreateDirectory("reports").FullName, "first-model.html");
posterior.SaveReport(report);
Console.WriteLine($"The plots are in {report}.");

// The Nile's annual flow: a level that wanders, seen through noise.
static IEnumerable<Checkpoint> River(double[] flow)
{
    yield return Parameter(InverseGamma(shape: 2, scale: 2000), out var q);
    yield return Parameter(InverseGamma(shape: 2, scale: 20000), out var r);
    yield return Sample(Normal(1000, sd: 500), out var level);
    for (var year = 0; year < flow.Length; year++)
    {
        if (year > 0)
            yield return Sample(Normal(level, Sqrt(q)), out level);
        yield return Observe(Normal(level, Sqrt(r)), flow[year]);
    }
}
