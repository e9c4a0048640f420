using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>The Ode or Sde calls that one line of a model makes.</summary>
/// <param name="Site">The first of them.</param>
/// <param name="LongestStep">The longest step that any takes, which may be well under its maxStep.</param>
/// <param name="Steps">The steps that they take in one run of the model.</param>
internal sealed record EquationSite(Site Site, double LongestStep, long Steps)
{
    public bool Made(TimeGrid grid) => grid.Site.Line == Site.Line && grid.Site.File == Site.File;
}

/// <summary>Finds a model's equations, by running it.</summary>
internal static class EquationSurvey
{
    private const int RunsOfBranchingModel = 20;

    /// <summary>Empty if the model takes no step of an equation at these parameter values.</summary>
    public static EquationSite[] Of(PreparedModel model, double[] parameters)
    {
        var runs = model.Obstacle is null ? 1 : RunsOfBranchingModel;
        return
        [
            .. Enumerable
                .Range(0, runs)
                .SelectMany(run => OneRun(model, parameters, run))
                .GroupBy(found => (found.Site.File, found.Site.Line))
                .Select(line => new EquationSite(
                    line.First().Site,
                    line.Max(found => found.LongestStep),
                    line.Max(found => found.Steps)
                )),
        ];
    }

    private static List<EquationSite> OneRun(PreparedModel model, double[] parameters, int run)
    {
        List<EquationSite> sites = [];
        TimeGrid Note(TimeGrid grid)
        {
            if (grid.Steps == 0)
                return grid;
            var index = sites.FindIndex(site => site.Made(grid));
            if (index < 0)
                sites.Add(new EquationSite(grid.Site, grid.Step, grid.Steps));
            else
                sites[index] = new EquationSite(
                    sites[index].Site,
                    Math.Max(sites[index].LongestStep, grid.Step),
                    sites[index].Steps + grid.Steps
                );
            return grid;
        }

        var noise = new ParticleNoise(RandomStream.FromSeed(run));
        double ValueOf(Checkpoint.Parameter parameter) => parameters[model.Parameters.IndexOf(parameter)];
        try
        {
            using var reader = new ModelReader(StepRule.Apply(model.Source, Note), model.Limits);
            foreach (var checkpoint in PlainRun.Of(reader, ValueOf, draw => PlainRun.Draw(draw, noise)))
                if (
                    model.Obstacle is not null
                    && checkpoint is Checkpoint.Sample draw
                    && double.IsNaN(draw.Value.Value)
                )
                    break;
        }
        catch (Exception failure) when (failure.IsOfModel())
        {
            // The run goes on where a particle would have died, and the model need not be defined there.
        }

        return sites;
    }
}
