using Probabilistic.Engine;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>One thread's estimators of the likelihood.</summary>
internal sealed class Evaluator(ModelEngine engine, KalmanVariant variant)
{
    private const int MostFilters = 10;

    private readonly ConditionalWeakTable<RecordedModel, StrongBox<bool>> exactness = [];
    private readonly Dictionary<FilterSize, Estimator> filters = [];

    public ModelEngine Engine => engine;

    public KalmanEstimator Exact { get; } = new(engine) { Variant = variant };

    public bool IsExactAt(Point point) =>
        engine.At(point.Values) is ColumnExecutor executor
        && exactness.GetValue(executor.Recording, recording => new(KalmanEstimator.Admits(recording, variant))).Value;

    public Estimator For(Point point, FilterSize wanted) => IsExactAt(point) ? Exact : FilterFor(point, wanted);

    public Estimator FilterFor(Point point, FilterSize wanted)
    {
        if (!ProposalChoice.Admits(engine, point.Values, wanted.Proposal))
            wanted = wanted with { Proposal = Proposal.Bootstrap };
        if (filters.TryGetValue(wanted, out var filter))
            return filter;
        if (filters.Count == MostFilters)
            filters.Clear();
        return filters[wanted] = wanted.Estimator(engine);
    }
}
