# Minimize Σ w/2 x² − c x subject to a·x = b and bounds, by bisection on the price. It serves rhotau's requests.

function read_problem(path)
    head, rows... = [parse.(Float64, split(line)) for line in eachline(path)]
    w, c, a, lower, upper = (getindex.(rows, k) for k in 1:5)
    return (; w, c, a, lower, upper, b = head[2])
end

function solve(p, steps)
    low, high, x = -1e6, 1e6, similar(p.w)
    for _ in 1:steps
        price = (low + high) / 2
        @. x = clamp((p.c - price * p.a) / p.w, p.lower, p.upper)
        low, high = sum(j -> p.a[j] * x[j], eachindex(x)) > p.b ? (price, high) : (low, price)
    end
    return x
end

function serve()
    settings, problem, x = Dict{String,String}(), nothing, Float64[]
    for line in eachline(stdin)
        request, rest = split(line * " ", " "; limit = 2)
        try
            if request == "set"
                name, value = split(chop(rest), " "; limit = 2)
                settings[name] = value
            elseif request == "read"
                problem = read_problem(chop(rest))
            elseif request == "solve"
                x = solve(problem, parse(Int, settings["steps"]))
            elseif request == "write"
                write(chop(rest), "iterations $(settings["steps"])\n", join(x, "\n"))
            end
            println("rhotau: ok")
        catch fault
            println("rhotau: error ", sprint(showerror, fault))
        end
        flush(stdout)
    end
end

serve()
