using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>
/// The half of a particle Gibbs move that draws parameters given the path: first by the user's update, then by the
/// library's.
/// </summary>
internal sealed class GibbsParameters
{
    private readonly ParameterUpdate? suppliedUpdate;
    private readonly ModelEngine engine;
    private readonly ChainSetting setting;
    private readonly ChainState chain;
    private readonly int[] named;

    public GibbsParameters(ParticleGibbs options, ModelEngine engine, ChainSetting setting, ChainState chain)
    {
        suppliedUpdate = options.ParameterUpdate;
        this.engine = engine;
        this.setting = setting;
        this.chain = chain;
        named = [.. options.MarginalParameters.Distinct().Select(IndexOf)];
        Marginal = [.. named.Union(new StructuralParameters(engine.Model, Space).Find())];
    }

    /// <summary>
    /// The parameters that get PMMH moves: those that the user left to them, and those that cannot get everywhere
    /// without.
    /// </summary>
    public int[] Marginal { get; }

    private ParameterSpace Space => setting.Target.Space;

    public Point GivenPath(Point point, Trajectory path, RandomSequence random)
    {
        (point, var supplied) = UpdateSupplied(point, path, random);
        var conditional = new ConditionalUpdates(Space, at => engine.At(at.Values).LogDensities([path])[0]);
        var plan = Plan(conditional, point, supplied);
        return conditional.Update(point, plan, random);
    }

    private (Point Point, int[] Indices) UpdateSupplied(Point point, Trajectory path, RandomSequence random)
    {
        if (suppliedUpdate is null)
            return (point, []);
        var present = new Named<double>("parameter", engine.Model.Parameters.Named(point.Values));
        var drawn = Mistakes.NamedValues([.. suppliedUpdate(path, present, new SequenceRandom(random))]);
        double[] values = [.. point.Values];
        foreach (var (name, value) in drawn)
            values[IndexOf(name)] = value;
        return (Space.AtSupplied(values, nameof(ParameterUpdate)), [.. drawn.Keys.Select(IndexOf)]);
    }

    /// <summary>
    /// How to update the rest. It is chosen again at ever longer intervals in warm-up, and never after.
    /// </summary>
    private GibbsState Plan(ConditionalUpdates conditional, Point point, int[] supplied)
    {
        int[] rest = [.. Enumerable.Range(0, Space.Count).Except([.. named, .. supplied])];
        if (chain.Gibbs is null || (chain.Done < setting.WarmUp && int.IsPow2(chain.Done)))
            chain.Gibbs = conditional.Learn(point, rest, chain.Gibbs);

        int[] conjugate = [.. chain.Gibbs.Conjugates.Select(update => update.Index)];
        if (rest.Except(conjugate).Except(chain.Gibbs.Sliced).Any())
            throw LeftOut();
        if (chain.Done <= setting.WarmUp)
            chain.Record.Tuning = Describe(
                ("conjugate draws", conjugate),
                ("slice steps", chain.Gibbs.Sliced),
                ("PMMH moves", Marginal),
                ("the supplied update", supplied)
            );
        return chain.Gibbs;
    }

    private static ModelException LeftOut() =>
        new(
            "The ParameterUpdate left out a parameter that it returned before, so nothing would move it. "
                + "Return the same names every time."
        );

    private string Describe(params (string How, int[] Indices)[] groups)
    {
        string Names(int[] indices) => Mistakes.List(indices.Select(index => Space.Names[index]));
        var used = groups.Where(group => group.Indices.Length > 0);
        return string.Join(", and ", used.Select(group => $"{group.How} for {Names(group.Indices)}"));
    }

    private int IndexOf(string name)
    {
        var index = Space.Names.ToList().IndexOf(name);
        return index >= 0 ? index : throw ParameterList.NotFree(name, Space.Names, nameof(name));
    }
}
